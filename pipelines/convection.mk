#: Convection from thermal noise
#: A gas at rest is heated from below, at a Rayleigh number near 10⁴. Nothing but its own thermal motion breaks the
#: symmetry. The heat that leaves through the top settles at the rate of conduction, and then jumps when the rolls start.

$(call mesh,layer,box --size 160$(comma)40 --cells 160$(comma)40 --element quad --periodic x)
$(call operators,layer,layer)
$(call run,layer,layer,$(GAS) --kb 1e-6 --viscosity 0.125 --conductivity 0.3125 --acceleration 0$(comma)-0.00625 \
  --wall ymin=no-slip --wall ymax=no-slip --wall-temperature ymin=1.25 --wall-temperature ymax=0.75 \
  --seed $(SEED) --dt 20 --steps $(call shortened,240) --snapshot-every $(call interval,10))

$(call picture,convection,layer,--field temperature --streamlines --frames 3 --from $(call shortened,1200) --columns 1)
$(call figure,convection,layer,series --column heat_ymax --from $(call shortened,400))

convection: $(call figure-files,convection-picture convection) ## Rolls that start from thermal noise alone

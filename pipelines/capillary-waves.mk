#: Capillary waves
#: Thermal noise roughens both faces of a liquid slab. In equilibrium a wave of number k on an interface of area A has
#: ⟨|h|²⟩ = k_BT/(Aσk²), for waves that are much longer than the interface is wide.

$(call mesh,slab,box --size 64$(comma)24 --cells 64$(comma)24 --element quad --periodic x$(comma)y)
$(call operators,slab,slab)
$(call run,slab,slab,$(LIQUID) --viscosity 0.5 --kb 0.03 --precision single --density 1 --initial slab:12 \
  --dt 1 --series-every 0 --snapshot-every $(call interval,10) $(call ensemble,16,2400))

$(call picture,capillary-waves,slab,--range 0.1$(comma)2)
$(call figure,capillary-waves,slab,capillary --from $(call shortened,400))

capillary-waves: $(call figure-files,capillary-waves-picture capillary-waves) ## The thermal roughness of a flat interface

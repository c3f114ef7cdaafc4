#: Flow past a cylinder in a channel
#: Schäfer and Turek's steady benchmark at a Reynolds number of 20, with no noise. The peak of the inflow is at Mach 0.05.
#: The density makes ρU²D/2 equal to 1, so the force on the cylinder is its drag coefficient, which is 5.58 in an
#: incompressible fluid. The sudden start leaves sound ringing in the channel, and the drag is the mean over it.

$(call mesh,cylinder,geo data/cylinder.geo,data/cylinder.geo)
$(call operators,cylinder,cylinder)
$(call run,cylinder,cylinder,--scheme split --density 500 --viscosity 0.5 --sound-speed-squared 36 --kb 0 \
  --wall inlet=developed-inflow:0.2$(comma)0 --wall outlet=reservoir --wall walls=no-slip --wall cylinder=no-slip \
  --precision single --tolerance 1e-3 --dt 0.05 --steps $(call shortened,1200))

$(call picture,cylinder,cylinder,--field speed$(comma)pressure --streamlines --columns 1)
$(call figure,cylinder,cylinder,series --column force_cylinder_x --from $(call shortened,30))

cylinder: $(call figure-files,cylinder-picture cylinder) ## The drag of a cylinder in a channel
	@cat $(RECORDS)/cylinder.svg.log

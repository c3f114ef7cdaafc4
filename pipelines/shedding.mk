#: Vortices shed by a cylinder, through an outlet
#: Schäfer and Turek's unsteady benchmark at a Reynolds number of 100, with no noise. The peak of the inflow is at Mach 0.1.
#: The forces on the cylinder are its coefficients of drag and lift. With a diameter of 0.1 and a mean speed of 1, the
#: Strouhal number is the lift's ω over 20π. The benchmark has 0.30, and the spectrum's bins are 0.005 wide.

$(call mesh,cylinder,geo data/cylinder.geo,data/cylinder.geo)
$(call operators,cylinder,cylinder)
$(call run,shedding,cylinder,--scheme split --density 20 --viscosity 0.02 --sound-speed-squared 225 --kb 0 \
  --wall inlet=developed-inflow:1$(comma)0 --wall outlet=outlet --wall walls=no-slip --wall cylinder=no-slip \
  --precision single --tolerance 1e-3 --dt 0.02 --steps $(call shortened,1400))

$(call picture,shedding,shedding,--field speed$(comma)uy --columns 1)
$(call figure,shedding,shedding,series --column force_cylinder_y --from $(call shortened,8) --segment 1000)

shedding: $(call figure-files,shedding-picture shedding) ## Vortex shedding, and its Strouhal number
	@awk '{ print } /_peak_frequency/ { printf "Strouhal number %.3f\n", $$2 / 62.832 }' $(RECORDS)/shedding.svg.log

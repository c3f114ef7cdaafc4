#: Cavitation of a stretched liquid
#: A van der Waals liquid is held below its coexisting density of 1.81, and thermal noise alone opens bubbles in it.
#: Each that grows relieves the tension around it. Below, boxes of 32² give the waiting times at four densities.
#:
#: After a short transient the survival curves are exponential. Classical theory, with its sharp interface, has a barrier
#: of some 90 k_BT this close to the spinodal, where the saddle point of the fluid's own free energy has one of 3 to 10.
#: Each curve's prefactor is fitted, so only their slopes are predictions.

STRETCHED := $(LIQUID) --viscosity 1 --kb 0.03 --precision single --initial equilibrium --dt 1

$(call run,nucleation-wide,$(call box,quad,192,192),$(STRETCHED) --density 1.55 --seed $(SEED) \
  --steps $(call shortened,100) --snapshot-every $(call interval,25))
$(call picture,nucleation,nucleation-wide,--from 0 --frames 4 --range 0.1$(comma)2)

# Density and duration.
NUCLEATION_RUNS := $(foreach row,1.54/400 1.55/800 1.56/2000 1.57/4000,$(foreach name,nucleation-$(call field,1,$(row)),$(name) \
  $(call run,$(name),$(call box,quad,32,32),$(STRETCHED) --density $(call field,1,$(row)) $(call ensemble,32,$(call field,2,$(row))))))
$(call figure,nucleation,$(NUCLEATION_RUNS),nucleation)

nucleation: $(call figure-files,nucleation-picture nucleation) ## Bubbles in a stretched liquid, and their rate against density

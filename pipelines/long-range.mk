#: Long-range correlations
#: A gas conducts heat between two slip walls. At equilibrium no two nodes would be correlated. Here the thermal motion
#: across the gradient carries heat along, which ties the temperature in the middle layer to the temperature and the
#: velocity in every other.

GAS := --scheme split --density 1 --sound-speed-squared 1 --temperature 1 --precision single

$(call mesh,gap,box --size 32$(comma)16 --cells 24$(comma)16 --element quad --periodic x)
$(call operators,gap,gap)
$(call run,gap,gap,$(GAS) --kb 1e-5 --viscosity 0.15 --conductivity 0.375 --wall ymin=slip --wall ymax=slip \
  --wall-temperature ymin=0.8 --wall-temperature ymax=1.2 --dt 50 --series-every 0 --snapshot-every 1 $(call ensemble,16,500))

$(call figure,long-range,gap,long-range --field temperature --from $(call shortened,1500))

long-range: $(call figure-files,long-range) ## Correlations across a temperature gradient

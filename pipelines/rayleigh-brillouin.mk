#: The Rayleigh–Brillouin spectrum of argon
#: Argon at 273 K and one atmosphere, in SI, in a periodic column 2.4 µm long. The density's longest wave has the three
#: peaks that scattered light shows: two from adiabatic sound, and a central one from heat that diffuses.

$(call mesh,argon,box --size 2.4e-6$(comma)1.5e-7$(comma)1.5e-7 --cells 32$(comma)2$(comma)2 --element hex \
  --periodic x$(comma)y$(comma)z)
$(call operators,argon,argon)
$(call run,argon,argon,--scheme split --preset argon --conductivity 0.016483 --precision single --initial equilibrium \
  --dt 1e-9 --series-every 0 --snapshot-every 1 $(call ensemble,64,2000))

$(call figure,rayleigh-brillouin,argon,dynamic --mode 1$(comma)0$(comma)0 --lags $(patsubst 1,2,$(call interval,64)))

rayleigh-brillouin: $(call figure-files,rayleigh-brillouin) ## The three peaks of S(k, ω) in argon
	@cat $(RECORDS)/rayleigh-brillouin.svg.log

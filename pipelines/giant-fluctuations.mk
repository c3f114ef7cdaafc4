#: Giant fluctuations
#: A slab of one species dissolves in another. Thermal velocity fluctuations, not molecular diffusion, do most of the
#: mixing, and they leave both fronts rough on every scale.
#:
#: Below, a steady gradient is imposed on a periodic strip. The spectrum of the concentration, averaged along the
#: gradient as a shadowgraph sees it, grows as k⁻⁴. With the heavy side down, gravity levels it off.

MIXTURE := --scheme split --density 1 --sound-speed-squared 1 --temperature 1 --precision single

$(call mesh,front,box --size 160$(comma)96 --cells 160$(comma)96 --element quad --periodic x$(comma)y)
$(call operators,front,front)
$(call run,front,front,$(MIXTURE) --kb 0.002 --viscosity 0.1 --diffusivity 0.004 --initial slab:48 --seed $(SEED) \
  --dt 10 --steps $(call shortened,300) --snapshot-every $(call interval,100))
$(call picture,giant-fluctuations,front,--field concentration --from -1 --frames 4 --columns 2 --range 0$(comma)1)

$(call mesh,strip,box --size 128$(comma)3 --cells 128$(comma)3 --element quad --periodic x$(comma)y)
$(call operators,strip,strip)
STIRRED := $(MIXTURE) --kb 1e-6 --viscosity 1 --diffusivity 1 --concentration-gradient 0$(comma)-0.1 \
  --initial equilibrium --series-every 0 --snapshot-every $(call interval,8) --dt 12.5
$(call run,weightless,strip,$(STIRRED) $(call ensemble,48,8000))
$(call run,heavy-side-down,strip,$(STIRRED) --solutal-expansion 0.5 --acceleration 0$(comma)-0.01 $(call ensemble,16,4000))
$(call figure,giant-fluctuations,weightless heavy-side-down,shadowgraph --from $(call shortened,2000))

giant-fluctuations: $(call figure-files,giant-fluctuations-picture giant-fluctuations) ## A rough diffusive front, and its k⁻⁴ spectrum

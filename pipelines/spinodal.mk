#: Spinodal decomposition
#: At the critical density the uniform fluid is unstable. Thermal noise seeds waves that grow into a maze of liquid and
#: vapour, which surface tension then coarsens.

$(call run,spinodal,$(call box,quad,192,192),$(LIQUID) --viscosity 2 --kb 0.02 --precision single --density 1 \
  --seed $(SEED) --dt 1 --steps $(call shortened,320) --snapshot-every $(call interval,10))

SPINODAL_TIMES := $(foreach time,10 20 40 80 160 320,--times $(call shortened,$(time)))
$(call figure,spinodal,spinodal,picture $(SPINODAL_TIMES) --range 0.1$(comma)2)

spinodal: $(call figure-files,spinodal) ## An unstable fluid separates and coarsens

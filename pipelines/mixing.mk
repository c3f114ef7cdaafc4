#: Mixing past obstacles
#: Two species enter a channel side by side, and staggered posts fold them together on their way to a reservoir. The
#: profiles are the means over time on two lines: across the channel behind the last posts, and along it.

$(call mesh,mixer,geo data/mixer.geo,data/mixer.geo)
$(call operators,mixer,mixer)
$(call run,mixer,mixer,$(MIXTURE) --kb 0.0002 --viscosity 0.06 --diffusivity 0.04 --wall walls=no-slip --wall posts=no-slip \
  --wall lower=inflow:0.03$(comma)0 --wall-concentration lower=1 --wall upper=inflow:0.03$(comma)0 --wall-concentration upper=0 \
  --wall outlet=reservoir --seed $(SEED) --dt 10 --steps $(call shortened,800) --snapshot-every $(call interval,10))

$(call picture,mixing,mixer,--field concentration --streamlines --columns 1 --range 0$(comma)1)
$(call figure,mixing,mixer,centreline --through 105$(comma)10 --from $(call shortened,5000))

mixing: $(call figure-files,mixing-picture mixing) ## Two streams mix past posts; needs the Gmsh library

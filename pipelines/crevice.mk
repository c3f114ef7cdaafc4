#: Nucleation in a crevice
#: A stretched liquid fills a channel with a notch in its floor. The flat walls are well wetted, at 60°, and each run is
#: named after the notch's contact angle. The less the liquid wets the notch, the sooner a bubble opens there. The
#: pictures are those of the poorly wetted one.

CREVICE_RUNS := notch-120 notch-100 notch-60
$(call mesh,crevice,geo data/crevice.geo,data/crevice.geo)
$(call operators,crevice,crevice)
$(foreach name,$(CREVICE_RUNS),$(call run,$(name),crevice,$(LIQUID) --viscosity 1 --kb 0.05 --precision single \
  --density 1.62 --wall walls=no-slip --wall notch=no-slip --contact-angle walls=60 --contact-angle $(subst -,=,$(name)) \
  --dt 1 --snapshot-every $(call interval,5) $(call ensemble,16,300)))

$(call picture,crevice,notch-120,--from 0 --to $(call shortened,60) --frames 6 --range 0.1$(comma)2)
$(call figure,crevice,$(CREVICE_RUNS),nucleation)

crevice: $(call figure-files,crevice-picture crevice) ## A poorly wetted notch nucleates first; needs the Gmsh library

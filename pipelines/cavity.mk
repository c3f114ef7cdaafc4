#: A lid-driven cavity
#: The top of a square slides at Mach 0.05 and a Reynolds number of 1, with no noise. Equal flow passes between
#: neighbouring streamlines. The profiles are those on the two centre lines, on 64² triangles and quadrilaterals.

CAVITY_RUNS := cavity-tri cavity-quad
$(foreach element,tri quad, \
  $(call mesh,cavity-$(element),box --size 1$(comma)1 --cells 64$(comma)64 --element $(element)) \
  $(call operators,cavity-$(element),cavity-$(element)) \
  $(call run,cavity-$(element),cavity-$(element),--scheme split --density 1 --sound-speed-squared 400 --viscosity 1 --kb 0 \
    --wall xmin=no-slip --wall xmax=no-slip --wall ymin=no-slip --wall ymax=no-slip:1$(comma)0 \
    --dt 0.001 --steps $(call shortened,1000) --series-every 10))

$(call picture,cavity,$(CAVITY_RUNS),--field speed --streamlines)
$(call figure,cavity,$(CAVITY_RUNS),centreline)

cavity: $(call figure-files,cavity-picture cavity) ## Streamlines and centre-line profiles of a lid-driven cavity

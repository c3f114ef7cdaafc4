# The inner cylinder turns at a speed of 0.15 and the outer one is at rest. Each run ends at t = 2000.
$(call example,couette,data/annulus.geo,--density 0.6 --dt 0.5 --wall inner=rotating:0.0025 --wall outer=no-slip \
  --initial equilibrium --series-every 20 --snapshot-every 20 $(call ensemble,16,4000), \
  400,--along radius --compare couette)

couette: $(call example-files,couette) ## Couette flow between cylinders
	@echo 'See $(OUT)/$@.png, and open $(firstword $(call views-files,$@)) in ParaView.'

# A fluid at rest in a pore. The linear scheme gives every node its own variance exactly, however the cells vary in
# size. Each run ends at t = 1000.
$(call example,pore,data/pore.geo,--scheme linear --density 0.6 --dt 0.5 --wall wall=no-slip \
  --initial equilibrium --series-every 20 --snapshot-every 20 $(call ensemble,16,2000), \
  100,--along z --component z --bins 15)

pore: $(call example-files,pore) ## Equilibrium in a 3D pore, on a graded mesh
	@echo 'See $(OUT)/$@.png, and open $(firstword $(call views-files,$@)) in ParaView.'

#: Figure 8. A thin fluid in 3D
#: The density's variance rises over the viscous time μ/ρc², which at this density is about 830, so it has not settled
#: when the run ends. With over 500 molecules a node this is slow relaxation, not a failure of the method. The mesh is
#: too large for the exact curve.

# Hexahedra in a cube of side 600, periodic in x, with natural walls, up to t = 2000.
$(call run,figure8,$(call box,hex,600,16,x), \
  --density 0.01 --dt 0.5 --series-every 4 $(PAPER_SCHEME) $(call ensemble,8,4000))

$(call figure,figure8,figure8,figure history --from $(call shortened,500))

figure8: $(call figure-files,figure8) ## A thin fluid in 3D

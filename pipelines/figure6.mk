#: Figure 6. A thin fluid in 2D
#: Both deviations that the paper notes have a cause. The density's variance is low because a thin fluid relaxes slowly,
#: as the exact linear curve shows. The velocity's is high by about 1/N, because ⟨u²⟩ follows ⟨1/ρ⟩; the kinetic
#: temperature is right. At 14 molecules a node some replicas reach a negative density and are left out.

# Triangles on a periodic square of side 200, up to t = 2000. At 14 molecules a node some replicas reach a negative
# density.
$(call run,figure6,$(call box,tri,200,17), \
  --density 0.1 --dt 0.1 --series-every 16 $(PAPER_SCHEME) $(call ensemble,32,20000) --drop-failed)

$(call figure,figure6,figure6,figure history --from $(call shortened,500))

figure6: $(call figure-files,figure6) ## A thin fluid in 2D

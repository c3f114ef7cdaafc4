#: Figure 6. A thin fluid in 2D
#: Variances over their equilibrium values.

# Triangles on a periodic square of side 200, up to t = 2000. At 14 molecules a node some replicas reach a negative
# density.
$(call run,figure6,$(call box,tri,200,17), \
  --density 0.1 --dt 0.1 --series-every 16 $(PAPER_SCHEME) $(call ensemble,32,20000) --drop-failed)

$(call figure,figure6,figure6,figure history --from $(call shortened,500))

figure6: $(call figure-files,figure6) ## A thin fluid in 2D

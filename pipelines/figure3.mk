#: Figure 3. Approach to equilibrium in 2D
#: The velocity's variance settles almost at once, about 1/N above the linear formula. The density's creeps up along the
#: exact linear curve, and is still some percent low at the end on every mesh.

# Triangles on a periodic square of side 600. Each run ends at t = 2000.
#               cells/dt/steps/steps between samples
FIGURE3_ROWS := 31/0.8/2500/2 41/0.4/5000/4 51/0.2/10000/8

$(foreach row,$(FIGURE3_ROWS),$(call run,figure3-$(call field,1,$(row)),$(call box,tri,600,$(call field,1,$(row))), \
  --density 0.6 --dt $(call field,2,$(row)) --series-every $(call field,4,$(row)) \
  $(PAPER_SCHEME) $(call ensemble,16,$(call field,3,$(row)))))

$(call figure,figure3,$(foreach row,$(FIGURE3_ROWS),figure3-$(call field,1,$(row))), \
  figure history --from $(call shortened,500))

figure3: $(call figure-files,figure3) ## Approach to equilibrium in 2D

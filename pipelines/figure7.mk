#: Figure 7. Approach to equilibrium in 3D
#: As in 2D, the velocity's variance settles at once and the density's slowly. The velocity's lies on 1, where the
#: paper's stays above it. Only the coarsest mesh is small enough for the exact curve.

# The three finer runs of Table 3.
$(call figure,figure7,table3-11 table3-16 table3-21,figure history --from $(call shortened,$(TABLE3_FROM)))

figure7: $(call figure-files,figure7) ## Approach to equilibrium in 3D

#: Figure 7. Approach to equilibrium in 3D
#: Variances over their equilibrium values.

# The three finer runs of Table 3.
$(call figure,figure7,table3-11 table3-16 table3-21,figure history --from $(call shortened,$(TABLE3_FROM)))

figure7: $(call figure-files,figure7) ## Approach to equilibrium in 3D

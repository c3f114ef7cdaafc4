#: Figure 1. Approach to equilibrium in 1D
#: Variances over their equilibrium values.

# Three of Table 1's runs: h = 20, 10, 5.
$(call figure,figure1,table1-150 table1-300 table1-600,figure history --from $(call shortened,$(TABLE1_FROM)))

figure1: $(call figure-files,figure1) ## Approach to equilibrium in 1D

#: Figure 1. Approach to equilibrium in 1D
#: Variances over their equilibrium values, from rest. On the coarsest line the ensemble follows the exact linear curve,
#: which is still below 1 at the end. On the finer ones it climbs above that curve as the nonlinear scheme heats up.
#: Unlike the paper, we see equilibrium come sooner from top to bottom, because the mesh is finer. Each vertical axis
#: leaves out the first steep rise.

# Three of Table 1's runs: h = 20, 10, 5.
$(call figure,figure1,table1-150 table1-300 table1-600,figure history --from $(call shortened,$(TABLE1_FROM)))

figure1: $(call figure-files,figure1) ## Approach to equilibrium in 1D

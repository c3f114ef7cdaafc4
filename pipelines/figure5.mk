#: Figure 5. Variance against volume
#: Table 2 on logarithmic axes. Both variances are inversely proportional to the volume of a node, so they follow the
#: straight lines of the equilibrium formulas. The error bars are smaller than the markers.

$(call figure,figure5,,figure scaling $(OUT)/table2.csv,$(OUT)/table2.csv)

figure5: $(call figure-files,figure5) ## Variance against nodal volume

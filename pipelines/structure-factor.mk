#: Static structure factor
#: Fluctuations by wave number, over their equilibrium values. A fluid with no correlations between nodes gives 1 at
#: every wave number, for the density and for the velocity along and across the wave. The shortest density waves barely
#: move, which is why their error bars are larger.

$(call figure,structure-factor,equilibrium,structure)

structure-factor: $(call figure-files,structure-factor) ## Static structure factor S(k)

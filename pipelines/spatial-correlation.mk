#: Spatial correlation
#: Covariance of two nodes against their distance, over the equilibrium variance. It is 1 for a node with itself and
#: otherwise −1/n on a mesh of n nodes, because total mass and momentum are fixed.

$(call figure,spatial-correlation,equilibrium,correlation)

spatial-correlation: $(call figure-files,spatial-correlation) ## Equal-time correlation against distance

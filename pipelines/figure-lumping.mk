#: Lumped and consistent mass
#: Correlation between nodes along x. With the lumped mass, distinct nodes are independent, as disjoint volumes of a
#: fluid are. With the consistent mass the covariance is the inverse of the mass matrix: the variance is too large and
#: neighbours are anticorrelated, an artefact of the mesh. This is the paper's reason for nodal quadrature. The small
#: zigzag on the line is the shortest density waves, which have not yet filled.

# The linear scheme from rest on a periodic line and a periodic square, up to t = 2000.
LUMPING_MESHES := $(call box,line,505,101) $(call box,quad,200,17)

$(foreach mesh,$(LUMPING_MESHES),$(call operators,$(mesh)-consistent,$(mesh),--mass consistent))

LUMPING_OPERATORS := $(foreach mesh,$(LUMPING_MESHES),$(mesh) $(mesh)-consistent)

$(foreach name,$(LUMPING_OPERATORS),$(call run,lumping-$(name),$(name), \
  --scheme linear --density 1 --dt 0.5 --series-every 40 --snapshot-every 40 $(call ensemble,16,4000)))

$(call figure,figure-lumping,$(LUMPING_OPERATORS:%=lumping-%),figure lumping --from $(call shortened,500))

figure-lumping: $(call figure-files,figure-lumping) ## Neighbour correlations with lumped and consistent mass

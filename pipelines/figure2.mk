#: Figure 2. The 2D meshes
#: Every square is either kept or cut along the same diagonal. Opposite sides are one set of nodes. The paper does not
#: say which resolution it draws; this is the coarsest of Table 2.

FIGURE2_MESHES := $(call box,tri,600,21) $(call box,quad,600,21)

$(call figure,figure2,,figure meshes $(call operator-folders,$(FIGURE2_MESHES)),$(call operator-files,$(FIGURE2_MESHES)))

figure2: $(call figure-files,figure2) ## The triangle and quadrilateral meshes

#: Figure 9. Hat functions and their products
#: The areas under the products are a row of the consistent mass matrix. The two mixed products vanish at every node, so
#: nodal quadrature sees only the square, and the mass matrix becomes diagonal.

$(call figure,figure9,,figure basis)

figure9: $(call figure-files,figure9) ## Hat functions and their products

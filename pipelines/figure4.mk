#: Figure 4. Triangles against quadrilaterals
#: The paper finds no difference between the elements beyond noise. With an ensemble there is one: triangles have more
#: slow density waves, so their density variance lags by some percent, as the exact curves predict.

# A periodic square of side 600 with 51 cells, up to t = 2000.
$(foreach element,tri quad,$(call run,figure4-$(element),$(call box,$(element),600,51), \
  --density 0.6 --dt 0.4 --series-every 4 $(PAPER_SCHEME) $(call ensemble,16,5000)))

$(call figure,figure4,figure4-tri figure4-quad,figure history --from $(call shortened,500))

figure4: $(call figure-files,figure4) ## Triangles against quadrilaterals

#: Table 2. Variances on a periodic square
#: Time-averaged variances on triangles. The density's deficit of about 5% is the one that the exact linear theory
#: gives: some short density waves barely feel the pressure gradient, and fill only slowly from rest. The velocity's
#: excess is about 1/N, which is physical. The paper's density errors scatter about ours; its velocity errors are all
#: somewhat higher.

# A periodic square of side 600. Each run ends at t = 2000.
TABLE2_CELLS := 21 31 41 51
TABLE2_STEPS := 4000
TABLE2_FROM := 500
TABLE2_RUNS := $(TABLE2_CELLS:%=table2-%)

table2-mesh = $(call box,tri,600,$1)
table2-flags = --density 0.6 --dt 0.5

$(foreach cells,$(TABLE2_CELLS),$(call run,table2-$(cells),$(call table2-mesh,$(cells)), \
  $(table2-flags) $(PAPER_SCHEME) $(call ensemble,16,$(TABLE2_STEPS))))

$(call table,2,$(TABLE2_RUNS),$(TABLE2_FROM))

table2: $(call table-files,2) ## Variances in 2D
	@cat $(OUT)/table2.md

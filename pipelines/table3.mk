#: Table 3. Variances in a cube
#: Time-averaged variances on hexahedra, with natural walls. We do not find the paper's velocity excess of about 4%, and
#: know no cause for it: ours is zero within about 1/N. The density is slightly low from slow relaxation, where the
#: paper's scatters about zero. The exact theory is blank for the two finer meshes, which are too large for dense
#: matrices.

# A cube of side 200, periodic in x, with natural walls. Each run ends at t = 600.
#              cells/dt/steps/steps between samples
TABLE3_ROWS := 6/0.8/750/1 11/0.4/1500/2 16/0.2/3000/4 21/0.1/6000/8
TABLE3_FROM := 200

table3-mesh = $(call box,hex,200,$(call field,1,$1),x)
table3-flags = --density 0.6 --dt $(call field,2,$1) --series-every $(call field,4,$1)

$(foreach row,$(TABLE3_ROWS),$(call run,table3-$(call field,1,$(row)),$(call table3-mesh,$(row)), \
  $(call table3-flags,$(row)) $(PAPER_SCHEME) $(call ensemble,8,$(call field,3,$(row)))))

$(call table,3,$(foreach row,$(TABLE3_ROWS),table3-$(call field,1,$(row))),$(TABLE3_FROM))

table3: $(call table-files,3) ## Variances in 3D
	@cat $(OUT)/table3.md

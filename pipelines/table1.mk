#: Table 1. Variances on a periodic line
#: Time-averaged variances against the equilibrium formulas, as the mesh is refined. "Exact linear" is the error that
#: the linear scheme must give from rest: long waves fill slowly, so both variances are low.
#:
#: The nonlinear scheme adds about 1/N to the velocity's, and heats up during a long run in 1D. On the finer meshes that
#: lifts our values above the paper's. In the last row some replicas reach a negative density and are left out.

# A periodic line of length 3000, so h = 20, 15, 10, 5. Each run ends at t = 5000.
#              cells/dt/steps/steps between samples
TABLE1_ROWS := 150/0.4/12500/5 200/0.4/12500/5 300/0.1/50000/20 600/0.05/100000/40
TABLE1_FROM := 1000

table1-mesh = $(call box,line,3000,$(call field,1,$1))
table1-flags = --density 5 --dt $(call field,2,$1) --series-every $(call field,4,$1)

# With 25 molecules a node in the last row, some replicas reach a negative density.
$(foreach row,$(TABLE1_ROWS),$(call run,table1-$(call field,1,$(row)),$(call table1-mesh,$(row)), \
  $(call table1-flags,$(row)) $(PAPER_SCHEME) $(call ensemble,16,$(call field,3,$(row))) --drop-failed))

$(call table,1,$(foreach row,$(TABLE1_ROWS),table1-$(call field,1,$(row))),$(TABLE1_FROM))

table1: $(call table-files,1) ## Variances in 1D
	@cat $(OUT)/table1.md

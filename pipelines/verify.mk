# The twelve table rows with the linear scheme from equilibrium, where every variance must equal its formula.

# Replicas for each row, by its cells: enough for standard errors below 0.15%.
verify-replicas = $(call field,2,$(filter $1/%,$(VERIFY_REPLICAS.$2)))
VERIFY_REPLICAS.1 := 150/768 200/512 300/224 600/80
VERIFY_REPLICAS.2 := 21/512 31/240 41/144 51/96
VERIFY_REPLICAS.3 := 6/640 11/128 16/48 21/16

# $(call verify-run,TABLE,ROW,STEPS) declares the run and gives its name.
verify-run = $(foreach cells,$(call field,1,$2),verify-table$1-$(cells) \
  $(call run,verify-table$1-$(cells),$(call table$1-mesh,$2),$(call table$1-flags,$2) --scheme linear \
    --initial equilibrium $(call ensemble,$(call verify-replicas,$(cells),$1),$3)))

VERIFY_RUNS.1 := $(foreach row,$(TABLE1_ROWS),$(call verify-run,1,$(row),$(call field,3,$(row))))
VERIFY_RUNS.2 := $(foreach cells,$(TABLE2_CELLS),$(call verify-run,2,$(cells),$(TABLE2_STEPS)))
VERIFY_RUNS.3 := $(foreach row,$(TABLE3_ROWS),$(call verify-run,3,$(row),$(call field,3,$(row))))

.PHONY: verify
verify: $(call run-files,$(VERIFY_RUNS.1) $(VERIFY_RUNS.2) $(VERIFY_RUNS.3)) $(call tools,$(ANALYZE)) ## Check all twelve table rows against theory
	@status=0; $(foreach table,1 2 3,$(ANALYZE) check $(call run-folders,$(VERIFY_RUNS.$(table))) \
	  --from $(call shortened,$(TABLE$(table)_FROM)) --standard-errors 4 --largest-error 0.15 || status=1;) exit $$status

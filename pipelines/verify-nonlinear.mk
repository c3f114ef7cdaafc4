# The schemes for thin fluids against an ideal gas.

# The fluids of figure-low-density at 5 and 2 molecules a node, each for over 10^8 node-steps.
#                         dimension/steps
VERIFY_THIN_ROWS := 1/25000 2/22000 3/18400
# $(call verify-thin,SCHEME,MOLECULES) declares the runs and gives their names.
verify-thin = $(foreach row,$(VERIFY_THIN_ROWS),$(foreach d,$(call field,1,$(row)),verify-$1-$(d)d-$2 \
  $(call run,verify-$1-$(d)d-$2,$(thin-mesh.$(d)), \
    --scheme $1 $(call thin-fluid,$(d),$2) $(call ensemble,16,$(call field,2,$(row))))))

check-gas = $(ANALYZE) check $(call run-folders,$1) --from $(call shortened,500) $2 || status=1

define verify-scheme
five.$1 := $(call verify-thin,$1,5)
two.$1 := $(call verify-thin,$1,2)
# Table 2's last row has 83 molecules a node.
$(call run,verify-$1-83,$(call table2-mesh,51),$(table2-flags) --scheme $1 --initial equilibrium $(call ensemble,64,$(TABLE2_STEPS)))

verify-$1: $$(call run-files,$$(five.$1) $$(two.$1) verify-$1-83) $(call tools,$(ANALYZE))
	@status=0; \
	$$(call check-gas,$$(five.$1),--node-steps 1e8 --within temperature=1); \
	$$(call check-gas,$$(two.$1),--node-steps 1e8 --within temperature=3); \
	$$(call check-gas,verify-$1-83,--within temperature=0.1 --within rho=1 --within third-moment=10); \
	exit $$$$status
endef
$(foreach scheme,split conservative,$(eval $(call verify-scheme,$(scheme))))

.PHONY: verify-split verify-conservative
verify-split: ## Check the split scheme at 83, 5 and 2 molecules a node
verify-conservative: ## Check the conservative scheme likewise

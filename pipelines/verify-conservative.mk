# The conservative scheme against an ideal gas.

# The fluids of figure-low-density at 5 and 2 molecules a node, each for over 10^8 node-steps.
#                         dimension/steps
VERIFY_THIN_ROWS := 1/25000 2/22000 3/18400
# $(call verify-thin,MOLECULES) declares the runs and gives their names.
verify-thin = $(foreach row,$(VERIFY_THIN_ROWS),$(foreach d,$(call field,1,$(row)),verify-thin-$(d)d-$1 \
  $(call run,verify-thin-$(d)d-$1,$(thin-mesh.$(d)), \
    --scheme conservative $(call thin-fluid,$(d),$1) $(call ensemble,16,$(call field,2,$(row))))))
VERIFY_FIVE := $(call verify-thin,5)
VERIFY_TWO := $(call verify-thin,2)

# Table 2's last row has 83 molecules a node.
$(call run,verify-83,$(call table2-mesh,51), \
  $(table2-flags) --scheme conservative --initial equilibrium $(call ensemble,64,$(TABLE2_STEPS)))

check-conservative = $(ANALYZE) check $(call run-folders,$1) --from $(call shortened,500) $2 || status=1

.PHONY: verify-conservative
verify-conservative: $(call run-files,$(VERIFY_FIVE) $(VERIFY_TWO) verify-83) $(call tools,$(ANALYZE)) ## Check the conservative scheme at 83, 5 and 2 molecules a node
	@status=0; \
	$(call check-conservative,$(VERIFY_FIVE),--node-steps 1e8 --within temperature=1); \
	$(call check-conservative,$(VERIFY_TWO),--node-steps 1e8 --within temperature=3); \
	$(call check-conservative,verify-83,--within temperature=0.1 --within rho=1 --within third-moment=10); \
	exit $$status

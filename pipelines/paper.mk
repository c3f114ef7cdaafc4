# The whole paper: every pipeline named here goes into the report, in this order.

REPORT := table1 figure1 figure2 table2 figure3 figure4 figure5 figure6 table3 figure7 figure8 figure9 \
  figure-theta figure-lumping structure-factor dynamic-structure-factor spatial-correlation histogram probe \
  figure-low-density

include pipelines/equilibrium-run.mk $(REPORT:%=pipelines/%.mk) pipelines/verify.mk pipelines/verify-conservative.mk

$(call analysis,$(OUT)/report.html, \
  $(foreach item,$(REPORT),$(if $(filter table%,$(item)),$(call table-files,$(item:table%=%)),$(call figure-files,$(item)))), \
  report $(REPORT:%=pipelines/%.mk) --results $(OUT) -o $(OUT)/report.html \
    --settings 'SCHEME=$(SCHEME) THETA=$(THETA) START=$(START) SEED=$(SEED) REPLICAS=$(REPLICAS) SHORTEN=$(SHORTEN)')

.PHONY: paper $(REPORT)
paper: $(OUT)/report.html ## Every table and figure, and report.html

#: A finite element method for fluctuating Navier–Stokes equations, reproduced
#: The tables and figures of the paper by D. Gourzoulidis, M. Gallo, S. Elkantassi, T. Kay and S. Kalliadasis, computed
#: by fluctfem. The paper shows one run of each case. Here each is an ensemble of replicas, so it has error bars, and
#: it stands beside the exact expectation of the linear scheme for the same mesh, time step and start. The remarks
#: describe the default settings.
#:
#: The paper's errors of a few percent are mostly not noise. A run that starts from rest has not reached equilibrium
#: when it is averaged, which lowers the variances by as much as the exact theory shows. The nonlinear equations raise
#: the velocity variance by about 1/N, where N is the number of molecules on a node.
#:
#: Where we differ from the paper: we do not find the velocity excess of about 4% in its Table 3, nor the errors of
#: Table 1's last row, and a smaller time step does not delay equilibrium. Our velocity errors in Table 2 are a little
#: lower, and triangles and quadrilaterals do differ. The paper leaves most domain sizes and averaging windows unstated;
#: ours match every volume that it prints.

# The whole paper: every pipeline named here goes into the report, in this order.

REPORT := table1 figure1 figure2 table2 figure3 figure4 figure5 figure6 table3 figure7 figure8 figure9 \
  figure-theta figure-lumping structure-factor dynamic-structure-factor spatial-correlation histogram probe \
  figure-low-density

include pipelines/equilibrium-run.mk $(REPORT:%=pipelines/%.mk) pipelines/verify.mk pipelines/verify-nonlinear.mk
include pipelines/physics.mk

SECTIONS := $(REPORT) $(filter-out $(if $(GMSH),,$(FROM_GEO)),$(PHYSICS))

GIVEN := $(strip $(foreach name,SCHEME THETA START SEED REPLICAS SHORTEN MESH_GEN ASSEMBLE SIMULATE ANALYZE, \
  $(if $(filter command,$(origin $(name))),$(name)=$(if $(word 2,$($(name))),"$($(name))",$($(name))))))

$(call analysis,$(OUT)/report.html, \
  $(call figure-files,$(addsuffix -picture,$(filter $(SECTIONS),$(PICTURED)))) \
  $(foreach item,$(SECTIONS),$(if $(filter table%,$(item)),$(call table-files,$(item:table%=%)),$(call figure-files,$(item)))), \
  report $(SECTIONS:%=pipelines/%.mk) --opening pipelines/paper.mk --results $(OUT) \
    --settings $(call quote,$(GIVEN)) -o $(OUT)/report.html)

.PHONY: paper $(REPORT)
paper: $(OUT)/report.html ## Every table and figure, and report.html

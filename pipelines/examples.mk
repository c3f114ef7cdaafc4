# Flows in real geometry. See docs/examples.md.

EXAMPLES := poiseuille couette pore

# $(call example,NAME,GEO FILE,SIMULATE FLAGS,START OF THE WINDOW,PROFILE FLAGS) makes $(call example-files,NAME).
views-files = $(OUT)/views/$1/$1.pvd $(OUT)/views/$1/$1-statistics.vtu
example-files = $(call figure-files,$1) $(call views-files,$1)
example = $(call mesh,$1,geo $2,$2) $(call operators,$1,$1) $(call run,$1,$1,$3) \
  $(call figure,$1,$1,profile --from $(call shortened,$4) $(strip $5)) \
  $(call analysis,$(call views-files,$1),$(call run-files,$1),vtk $(call run-folders,$1) \
    --average-from $(call shortened,$4) -o $(OUT)/views/$1,$(OUT)/views/$1)

include $(EXAMPLES:%=pipelines/%.mk)

.PHONY: examples $(EXAMPLES)
examples: $(EXAMPLES) ## The three examples below, which need the Gmsh library

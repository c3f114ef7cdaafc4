# The functions that pipelines are written in. Each declares a rule over files.

ifneq ($(words $(OUT)),1)
$(error OUT must be one path without spaces, which make cannot handle; use a relative path or a symbolic link)
endif
override OUT := $(patsubst %/,%,$(OUT))

comma := ,
RECORDS := $(OUT)/.made
PROGRAMS = $(addprefix $(BIN)/,mesh-gen assemble simulate analyze)

quote = '$(subst ','\'',$1)'
same = $(and $(findstring <$(strip $1)>,<$(strip $2)>),$(findstring <$(strip $2)>,<$(strip $1)>))
absent = $(strip $(foreach path,$1,$(if $(wildcard $(path)),,$(path))))
ifeq ($(filter 3.% 4.0 4.1,$(MAKE_VERSION)),)
read = $(file <$1)
else
read = $(shell cat $1 2>/dev/null)
endif

# $(call field,N,ROW): column N of a row written as a/b/c.
field = $(word $1,$(subst /, ,$2))
# $(call shortened,N): a whole number of steps or a time, divided by SHORTEN.
shortened = $(if $(filter 1,$(SHORTEN)),$(strip $1),$(shell echo $$(($1 / $(SHORTEN)))))
# $(call interval,N): the same for the steps between records, which are at least 1.
interval = $(patsubst 0,1,$(call shortened,$1))
# The programs, scripts and files that a command names, so that editing one reruns its stage.
tools = $(foreach word,$1,$(or $(filter $(PROGRAMS) $(MPI_SIMULATE),$(word)),$(if $(wildcard $(word)/.),,$(wildcard $(word)))))

.PHONY: FORCE

# $(call stage,OUTPUTS,INPUTS,COMMAND[,FOLDER[,UNRECORDED FLAGS]])
#
# COMMAND makes the files OUTPUTS, which lie in FOLDER if it makes a whole folder. It reruns when an input is newer, an
# output is missing, or it differs from the recorded command. The record is removed first and written last, so whatever
# an interrupted stage leaves behind has no record and is made again.
stage = $(if $(value command.$(firstword $1)),,$(eval $(call stage-rule,$(firstword $1),$(wordlist 2,99,$1),$(strip $(or $4,$1)))))

define stage-rule
MADE += $3
command.$1 := $$3
flags.$1 := $$5
record.$1 := $(patsubst $(OUT)/%,$(RECORDS)/%,$(firstword $3))
$1: $$2 $$(if $$(call absent,$2),FORCE,$$(if $$(call same,$$3,$$(call read,$$(record.$1))),,FORCE))
	@mkdir -p $(sort $(dir $3)) $$(dir $$(record.$1)) && rm -rf $$(record.$1) $3
	@printf '%s\n' $$(call quote,$$(command.$1)) >&2
	@{ $$(command.$1) $$(flags.$1); } >$$(record.$1).log 2>&1 || { cat $$(record.$1).log >&2; exit 1; }
	@grep -i '^warning' $$(record.$1).log | sed 's|^|$(notdir $(firstword $3)): |' >&2
	@ls $1 $2 >/dev/null && touch $1 $2 && printf '%s\n' $$(call quote,$$(command.$1)) >$$(record.$1)
$(if $2,$2: $1 ;)
endef

mesh-file = $(OUT)/meshes/$(strip $1).msh
operator-folders = $(patsubst %,$(OUT)/operators/%.ops,$1)
operator-files = $(addsuffix /operators.json,$(call operator-folders,$1))
run-folders = $(addprefix $(OUT)/runs/,$1)
run-files = $(addsuffix /run.json,$(call run-folders,$1))

# $(call mesh,NAME,MESH-GEN ARGUMENTS[,INPUT FILES])
mesh = $(call stage,$(call mesh-file,$1),$3 $(call tools,$(MESH_GEN)),$(MESH_GEN) $(strip $2) -o $(call mesh-file,$1))

# $(call operators,NAME,MESH NAME[,ASSEMBLE FLAGS])
operators = $(call stage,$(call operator-files,$1),$(call mesh-file,$2) $(call tools,$(ASSEMBLE)),$(ASSEMBLE) $(strip \
  $(call mesh-file,$2) -o $(call operator-folders,$1) $3),$(call operator-folders,$1))

# $(call run,NAME,OPERATORS NAME,SIMULATE FLAGS[,may-fail]). With may-fail, a run whose replicas all failed is a result.
run = $(call stage,$(call run-files,$1),$(call operator-files,$2) $(call tools,$(SIMULATE) $3),$(if \
  $(LAUNCH),$(LAUNCH) )$(SIMULATE) $(strip $(call operator-folders,$2) -o $(call run-folders,$1) $3),$(call \
  run-folders,$1),$(if $(THREADS),--threads $(THREADS))$(if $4, || grep -qs '"cause"' $(call run-files,$1)))

# $(call analysis,OUTPUTS,INPUTS,ANALYZE ARGUMENTS[,FOLDER]) also depends on the pipeline file that calls it.
analysis = $(call stage,$1,$2 $(lastword $(MAKEFILE_LIST)) $(call tools,$(ANALYZE)),$(ANALYZE) $(strip $3),$4)

# $(call figure,NAME,RUN NAMES,ANALYZE ARGUMENTS[,OTHER INPUTS]) makes $(call figure-files,NAME).
figure-files = $(foreach name,$1,$(addprefix $(OUT)/$(name),.svg .png .csv))
figure = $(call analysis,$(call figure-files,$1),$(call run-files,$2) $4,$3 $(call run-folders,$2) -o $(OUT)/$(strip $1))

# $(call picture,NAME,RUN NAMES,PICTURE FLAGS) makes $(call figure-files,NAME-picture), which the report shows first.
picture = $(eval PICTURED += $1)$(call figure,$1-picture,$2,picture $3)

# $(call table,NUMBER,RUN NAMES,START OF THE WINDOW) makes $(call table-files,NUMBER).
table-files = $(addprefix $(OUT)/table$1,.csv .md .tex)
table = $(call analysis,$(call table-files,$1),$(call run-files,$2) data/paper-tables.csv,table $(call run-folders,$2) \
  --from $(call shortened,$3) --number $1 --paper data/paper-tables.csv -o $(OUT)/table$1)

# $(call box,ELEMENT,SIDE,CELLS[,PERIODIC AXES]) declares a line, square or cube with its operators, once however many
# pipelines ask for it, and gives their name. It is periodic along every axis unless told which.
axes.line := x
axes.tri := x,y
axes.quad := x,y
axes.tet := x,y,z
axes.hex := x,y,z
per-axis = $(subst x,$2,$(subst y,$2,$(subst z,$2,$(axes.$1))))
box = $(strip $(foreach name,$1-$2-$3$(if $4,-$(subst $(comma),,$4)), \
  $(call mesh,$(name),box --size $(call per-axis,$1,$2) --cells $(call per-axis,$1,$3) --element $1 \
    --periodic $(or $4,$(axes.$1))) \
  $(call operators,$(name),$(name)) \
  $(name)))

# $(call ensemble,REPLICAS,STEPS): the flags that every run takes from the command line.
ensemble = --seed $(SEED) --replicas $(or $(REPLICAS),$1) --steps $(call shortened,$2)
# The flags that the paper's runs take from it as well.
PAPER_SCHEME = --scheme $(SCHEME) --theta $(THETA) --initial $(START)

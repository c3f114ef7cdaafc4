# Runs the pipelines in pipelines/: mesh -> operators -> run -> table or figure. See docs/pipelines.md.

# Parameters of the paper's runs. An empty REPLICAS leaves each pipeline its own count.
SCHEME = coupled
THETA = 0.5
START = rest
SEED = 0
REPLICAS =
# Divides the length and the averaging window of every run, for a quick look.
SHORTEN = 1

OUT = out
BIN = $(if $(wildcard Cargo.toml),$(BUILT_BIN),bin)
PYTHON = $(firstword $(wildcard .venv/bin/python) python3)

# The four stages. Any command with the same arguments and files can stand in for one.
MESH_GEN = $(BIN)/mesh-gen
ASSEMBLE = $(BIN)/assemble
SIMULATE = $(if $(LAUNCH),$(MPI_SIMULATE),$(BIN)/simulate)
ANALYZE = $(BIN)/analyze

# What starts each run on MPI, as in LAUNCH="mpirun -n 2".
LAUNCH =
# Threads of each run. They change no result, so changing them reruns nothing.
THREADS =
# A run already uses every core; a second job fills the gaps that the serial stages leave.
JOBS = $(if $(LAUNCH),1,2)

BUILT_BIN := $(or $(CARGO_TARGET_DIR),target)/release
MPI_SIMULATE = target/mpi/release/simulate

MAKEFLAGS += --no-builtin-rules --jobs=$(JOBS)
.DELETE_ON_ERROR:
.DEFAULT_GOAL := help
ifneq ($(filter clean,$(MAKECMDGOALS)),)
.NOTPARALLEL:
endif

include make/stages.mk
include $(filter-out make/stages.mk make/build.mk,$(sort $(wildcard make/*.mk)))
include pipelines/paper.mk pipelines/examples.mk
# Last, because the files above may add to CARGO_FEATURES.
include make/build.mk

.PHONY: help clean
help: ## List the targets
	@awk -F ':.*## ' '/^[a-z0-9 -]+:.*## / { printf "  %-25s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)
	@echo
	@echo 'Parameters: SCHEME=$(SCHEME) THETA=$(THETA) START=$(START) SEED=$(SEED) REPLICAS=$(REPLICAS) SHORTEN=$(SHORTEN)'
	@echo 'Stages:     MESH_GEN ASSEMBLE SIMULATE ANALYZE'
	@echo 'Machine:    OUT=$(OUT) JOBS=$(JOBS) THREADS LAUNCH BIN CARGO_FEATURES'

# OUT may be a folder that holds other things too, so only what the stages recorded is removed.
clean: ## Remove what the pipelines made
	@rm -rf $(MADE) $(RECORDS)
	@rmdir $(sort $(dir $(MADE))) $(OUT) 2>/dev/null || true

# Builds the programs when the sources have changed. An unpacked archive has no sources, and uses bin/ as it is.

CARGO = cargo
# Cargo would otherwise look for make's job server, and use no more cores than JOBS.
cargo = MAKEFLAGS= $(CARGO) $1 --release --workspace$(if $(CARGO_FEATURES), --features $(call quote,$(strip $(CARGO_FEATURES))))

ifneq ($(wildcard Cargo.toml),)

BUILD_RECORD := $(BUILT_BIN)/.features

.PHONY: build test
build: ## Build the four programs
	$(call cargo,build)
	@echo $(call quote,$(CARGO_FEATURES)) >$(BUILD_RECORD)

test: build ## Run every test
	$(call cargo,test) --no-fail-fast

# Cargo is called only when it may have work, so that an up-to-date target does nothing at all. It leaves an unchanged
# program untouched, and that program's stage is not rerun.
ifeq ($(BIN),$(BUILT_BIN))
ifneq ($(or $(call absent,$(PROGRAMS) $(BUILD_RECORD)), \
  $(if $(call same,$(CARGO_FEATURES),$(call read,$(BUILD_RECORD))),,features), \
  $(shell find Cargo.toml Cargo.lock crates $(PROGRAMS) -type f -newer $(BUILD_RECORD) | head -n 1)),)
$(PROGRAMS): build
	@:
endif
endif

endif

# `simulate` with MPI. See docs/cluster.md.

ifneq ($(wildcard Cargo.toml),)

# The two builds share their intermediate files and resolve the same features, so this one compiles only the MPI and
# METIS bindings and the program itself.
MPI_BUILD = MAKEFLAGS= CARGO_BUILD_BUILD_DIR=$(call quote,$(abspath $(or $(CARGO_TARGET_DIR),target))) \
  $(CARGO) build --release --workspace --bin simulate --target-dir target/mpi \
  --features $(call quote,$(strip fluctfem-simulate/mpi $(CARGO_FEATURES)))

.PHONY: mpi
mpi: ## Build target/mpi/release/simulate, for clusters
	@command -v "$${MPICC:-mpicc}" >/dev/null || [ -n "$$MPI_PKG_CONFIG$$CRAY_MPICH_DIR" ] || { echo \
	  'error: no mpicc; load an MPI module, or install libopenmpi-dev, openmpi-bin and libclang-dev' >&2; exit 2; }
	$(MPI_BUILD)
	@touch target/mpi/.built

ifneq ($(or $(if $(wildcard $(MPI_SIMULATE)),,absent), \
  $(shell find Cargo.toml Cargo.lock crates -type f -newer target/mpi/.built 2>&1 | head -n 1)),)
$(MPI_SIMULATE): mpi
	@:
endif

# The tests of MPI need Open MPI, and say that they were skipped without this build.
LIBCLANG = $(or $(LIBCLANG_PATH),$(wildcard /usr/lib/llvm*/lib/libclang*.so* /usr/lib*/libclang*.so*))
ifneq ($(and $(LIBCLANG),$(shell command -v mpicc),$(shell command -v ompi_info)),)
test: mpi
endif

endif

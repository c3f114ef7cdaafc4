# Optional packages, and the checks that need them.

# For `mesh-gen geo` and `make mpi`, for reading our VTK files back, and for the speed peer. The last line is what the
# gmsh wheel links to.
DEBIAN_PACKAGES = libgmsh-dev gmsh libopenmpi-dev openmpi-bin libclang-dev python3-venv python3-vtk9 python3-dolfinx \
  libglu1-mesa libxcursor1 libxft2 libxinerama1
PYTHON_PACKAGES = gmsh scikit-fem numpy scipy pyarrow duckdb ruff mypy
AS_ROOT = $(if $(filter 0,$(shell id -u)),,sudo)

.PHONY: deps
deps: ## Install the optional packages: Debian's with apt, Python's into .venv
	$(AS_ROOT) apt-get update -qq
	$(AS_ROOT) env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $(DEBIAN_PACKAGES)
	test -x .venv/bin/pip || /usr/bin/python3 -m venv .venv
	.venv/bin/pip install --quiet $(PYTHON_PACKAGES)

ifneq ($(wildcard Cargo.toml),)

.PHONY: lint
lint: ## Check formatting, lints and Python's types
	$(CARGO) fmt --check
	MAKEFLAGS= $(CARGO) clippy --all-targets --all-features -- -D warnings
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy

endif

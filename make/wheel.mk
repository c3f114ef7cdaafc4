# The Python wheel, which holds the four programs too. See docs/install.md.

ifneq ($(wildcard Cargo.toml),)

.PHONY: wheel test-wheel
wheel: ## Build the wheel: the Python package and the four programs
	@rm -f $(DIST)/fluctfem-*.whl
	MATURIN_PEP517_ARGS='--compatibility pypi' $(PYTHON) -m pip wheel --quiet --no-deps --wheel-dir $(DIST) .
	@ls $(DIST)/fluctfem-*.whl

# As a user would: in a new environment outside the checkout, with no Rust on the path.
test-wheel: wheel ## Install the wheel in a new environment, and test it there
	@set -e; folder=$$(mktemp -d); trap 'rm -rf "$$folder"' EXIT; \
	$(PYTHON) -m venv "$$folder"; \
	"$$folder/bin/pip" install --quiet --no-compile $(DIST)/fluctfem-*.whl gmsh matplotlib pandas pytest; \
	PATH="$$folder/bin" "$$folder/bin/pytest" --quiet -p no:cacheprovider python/tests

endif

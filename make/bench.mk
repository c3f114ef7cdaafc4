# The benchmarks of docs/performance.md. They need `make deps`.

ifneq ($(wildcard bench/run.py),)

# Any of: ratios ordering steps peak ranks scale. All by default.
PARTS =
REPEATS = 3
# The one that has dolfinx.
PEER_PYTHON = /usr/bin/python3

.PHONY: bench
bench: build $(if $(shell command -v mpicc),mpi) ## Measure the speed, against FEniCSx and PETSc too
	@$(PYTHON) bench/run.py $(PARTS) --repeats $(REPEATS) --programs $(BIN) --mpi-simulate $(MPI_SIMULATE) \
	  --peer-python $(PEER_PYTHON) --out $(OUT)

endif

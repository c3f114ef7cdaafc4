# The benchmarks of docs/performance.md. They need `make deps`.

ifneq ($(wildcard bench/run.py),)

# Any of: lbmpy unstructured physics ratios ordering steps peak ranks scale. All by default.
PARTS =
REPEATS = 3
# The one that has dolfinx.
PEER_PYTHON = /usr/bin/python3
LBMPY_PYTHON = $(OUT)/lbmpy/bin/python

$(OUT)/lbmpy/installed:
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet 'lbmpy==1.4.1' 'pystencils==1.4.*' py-cpuinfo setuptools
	@touch $@

.PHONY: bench
bench: $(if $(filter lbmpy,$(or $(PARTS),lbmpy)),$(OUT)/lbmpy/installed)
bench: build $(if $(shell command -v mpicc),mpi) ## Measure the speed, against lbmpy and FEniCSx too
	@$(PYTHON) bench/run.py $(PARTS) --repeats $(REPEATS) --programs $(BIN) --mpi-simulate $(MPI_SIMULATE) \
	  --peer-python $(PEER_PYTHON) --lbmpy-python $(LBMPY_PYTHON) --out $(OUT)

endif

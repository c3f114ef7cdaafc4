# Flows beyond the paper's. Each pipeline named here is a target, and a section of the report after the paper's.

PHYSICS := cavity
PHYSICS += nucleation crevice spinodal capillary-waves
PHYSICS += giant-fluctuations mixing
PHYSICS += rayleigh-brillouin long-range convection
PHYSICS += nanopore cylinder shedding

# Those that mesh a .geo file. The report leaves them out where mesh-gen has no Gmsh library.
FROM_GEO := crevice mixing nanopore cylinder shedding

# Van der Waals in critical units, at 0.85 of the critical temperature. An interface is 3 wide, and --kb sets the noise.
LIQUID := --fluid van-der-waals --critical-density 1 --critical-temperature 1 --temperature 0.85 \
  --sound-speed-squared 2.266666667 --capillarity 1

include $(PHYSICS:%=pipelines/%.mk)

.PHONY: $(PHYSICS)

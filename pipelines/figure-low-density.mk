#: Down to two molecules a node
#: The coupled and conservative schemes against an ideal gas, from equilibrium. The coupled scheme reaches a negative
#: density ever sooner below some tens of molecules a node, and its density has no skewness. The conservative scheme
#: survives and keeps its temperature. At a few molecules its density departs from Poisson's law, since a continuous
#: field cannot count whole molecules. The three lower rows use surviving replicas only.
#: Runs of one dimension share their noise, so their points scatter together.

# Periodic boxes of spacing 10, so a node's volume is 10^d and N molecules need the density N/10^d. The viscosity is ten
# times the density, which leaves N as the only thing that changes along the sweep.
LOW_DENSITY_MOLECULES := 500 200 100 50 20 10 5 2
thin-mesh.1 := $(call box,line,2510,251)
thin-mesh.2 := $(call box,tri,170,17)
thin-mesh.3 := $(call box,tet,70,7)
# $(call thin-fluid,DIMENSION,MOLECULES)
thin-fluid = --density $2e-$1 --viscosity $20e-$1 --dt 0.5 --series-every 4 --initial equilibrium --drop-failed

LOW_DENSITY_RUNS := $(foreach d,1 2 3,$(foreach scheme,coupled conservative,$(foreach molecules,$(LOW_DENSITY_MOLECULES), \
  $(foreach name,thin-$(d)d-$(scheme)-$(molecules),$(name) \
    $(call run,$(name),$(thin-mesh.$(d)),--scheme $(scheme) $(call thin-fluid,$(d),$(molecules)) $(call ensemble,16,2000),may-fail)))))

# The paper's lowest reliable densities, as molecules a node: 1 on its lines of spacing 5 to 20, 0.1 on Figure 6's mesh
# and 0.01 on Figure 8's.
$(call figure,figure-low-density,$(LOW_DENSITY_RUNS), \
  figure low-density --from $(call shortened,200) --mark 1=5 --mark 1=20 --mark 2=13.8 --mark 3=527)

figure-low-density: $(call figure-files,figure-low-density) ## From 500 molecules a node down to 2

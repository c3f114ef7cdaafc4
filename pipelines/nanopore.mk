#: Water through a nanopore
#: A pore 6 nm wide and 3 nm long joins two reservoirs of water, in SI. Four runs without noise give the flow against the
#: pressure difference. A fifth has equal reservoirs, and only thermal noise moves water through the pore. By Green and
#: Kubo's relation that noise gives the same conductance.

NANOPORE := --scheme split --preset water --wall membrane=no-slip --dt 2.5e-12
NANOPORE_PRESSURES := -2e6 -1e6 1e6 2e6
NANOPORE_RUNS := nanopore-rest $(NANOPORE_PRESSURES:%=nanopore-at%)

$(call mesh,nanopore,geo data/nanopore.geo,data/nanopore.geo)
$(call operators,nanopore,nanopore)
$(call run,nanopore-rest,nanopore,$(NANOPORE) --wall inlet=reservoir --wall outlet=reservoir --initial equilibrium \
  --precision single --tolerance 1e-2 $(call ensemble,16,4000))
$(foreach pressure,$(NANOPORE_PRESSURES), \
  $(call run,nanopore-at$(pressure),nanopore,$(NANOPORE) --wall inlet=overpressure:$(pressure) --wall outlet=reservoir \
    --kb 0 --tolerance 1e-4 --steps 80))

$(call figure,nanopore,$(NANOPORE_RUNS),flow --inlet inlet --from 1.5e-10)

nanopore: $(call figure-files,nanopore) ## The conductance of a nanopore, from a driven flow and from its noise at rest
	@head -n 2 $(RECORDS)/nanopore.svg.log

#: Histograms
#: The conservative scheme at 20 molecules a node. The density leans to the right of the Gaussian that linear theory
#: gives, and towards the Poisson law of an ideal gas. The velocity, scaled by each node's own mass, is Gaussian.

$(call run,histogram,$(call box,quad,170,17),--scheme conservative --initial equilibrium --density 0.2 --viscosity 2 \
  --dt 0.5 --series-every 40 --snapshot-every 40 $(call ensemble,16,8000))

$(call figure,histogram,histogram,histogram --from $(call shortened,500))

histogram: $(call figure-files,histogram) ## Histograms against the Gaussian and Poisson laws

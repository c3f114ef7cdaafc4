# The run that the structure factors, the spatial correlation and the probe are measured on: a periodic square with 400
# molecules a node, whose longest sound wave has a period of about 300 and lives for about 500.
$(call run,equilibrium,$(call box,quad,340,17),--scheme linear --initial equilibrium --density 1 --dt 2.5 \
  --series-every 10 --snapshot-every 10 $(call ensemble,16,8000))

#: The time step and θ
#: The linear scheme at a fixed mesh. With θ = ½ the variances do not depend on the time step; they lie below 1 only
#: because the runs start from rest. Explicit Euler heats the fluid and implicit Euler cools it, in proportion to the
#: step. Runs with the same step share their noise, so their points scatter together.
#:
#: The paper says that explicit Euler gives similar results in 1D. That holds at small steps, but at its own step of 0.4
#: both variances are about 10% higher. It also says that a smaller step delays equilibrium. The right column shows no
#: delay for θ = ½, which it used; there is one only for explicit Euler.

# The linear scheme from rest up to t = 2000, on Table 1's coarsest line and on Figure 6's mesh.
#                    dt/steps/steps between samples
THETA_LINE_ROWS := 0.05/40000/80 0.1/20000/40 0.2/10000/20 0.4/5000/10 0.8/2500/5
THETA_SQUARE_ROWS := 0.125/16000/32 0.25/8000/16 0.5/4000/8 1/2000/4

# $(call theta-runs,NAME,MESH,DENSITY,ROWS,REPLICAS) declares the runs and gives their names.
theta-runs = $(foreach theta,0 0.5 1,$(foreach row,$4,$(foreach name,theta-$1-$(theta)-dt$(call field,1,$(row)), \
  $(call run,$(name),$2,--scheme linear --theta $(theta) --density $3 --dt $(call field,1,$(row)) \
    --series-every $(call field,3,$(row)) $(call ensemble,$5,$(call field,2,$(row)))) \
  $(name))))

$(call figure,figure-theta, \
  $(call theta-runs,line,$(call box,line,3000,150),5,$(THETA_LINE_ROWS),48) \
  $(call theta-runs,square,$(call box,tri,200,17),0.6,$(THETA_SQUARE_ROWS),16), \
  figure theta --from $(call shortened,500))

figure-theta: $(call figure-files,figure-theta) ## Variance against the time step for θ = 0, 1/2, 1

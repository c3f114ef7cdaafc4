#: Dynamic structure factor and time correlations
#: The longest wave along x. Density and longitudinal velocity ring as damped sound, which gives two peaks at ω = ±ck.
#: Transverse velocity decays by viscosity alone. The simulation follows the discrete theory; the mesh slows sound a
#: little against the continuum.

$(call figure,dynamic-structure-factor,equilibrium,dynamic --mode 1$(comma)0 --lags $(call shortened,160))

dynamic-structure-factor: $(call figure-files,dynamic-structure-factor) ## S(k, ω) and time correlations

#: Time series at a point
#: The fields at the node nearest the centre of the box: one trajectory, over the mean and spread of all replicas.

$(call figure,probe,equilibrium,probe --at 170$(comma)170 --to 5000)

probe: $(call figure-files,probe) ## Time series at one point

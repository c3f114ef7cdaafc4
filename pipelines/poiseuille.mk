# A body force drives the fluid along a channel 100 wide, at up to 0.15, which is about its thermal speed on a node.
# The flow settles over a time of 60, and each run ends at t = 2000.
$(call example,poiseuille,data/channel.geo,--density 0.6 --dt 0.5 --wall walls=no-slip \
  --acceleration 0.002$(comma)0 --initial equilibrium --series-every 20 --snapshot-every 20 $(call ensemble,16,4000), \
  400,--along y --component x --bins 12 --compare poiseuille)

poiseuille: $(call example-files,poiseuille) ## Poiseuille flow in a nanochannel
	@echo 'See $(OUT)/$@.png, and open $(firstword $(call views-files,$@)) in ParaView.'

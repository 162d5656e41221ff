# Forecasts by vector autoregressions on learnt subspaces; told neither speed, noise nor rays.
_target_: mimoexp.trackers.AdaptivePredictor
_brings_: {link: sounding}
window: 32  # soundings that the subspaces are found from
renew: 8  # soundings until they are found anew; the filters are fitted at every sounding
panel: true  # use four patches of most of the panel, which resolve rays
antenna: true  # use a patch of one antenna, for paths without a direction
entry: true  # use a patch of one antenna and one block, for a channel without structure
blend: true  # weigh the patches by how their forecasts came out; false weighs them equally

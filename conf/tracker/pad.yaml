# Forecasts by Prony's method in the angle-delay domain (Yin et al.); told the noise.
_target_: mimoexp.trackers.Pad
_brings_: {link: sounding}
order: 6  # of each bin's filter
window: 16  # soundings that the filters are fitted to

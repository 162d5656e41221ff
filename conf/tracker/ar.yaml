# Forecasts with one autoregressive filter for all antennas and blocks, fitted by least squares.
_target_: mimoexp.trackers.Ar
_brings_: {link: sounding}
order: 8  # soundings that a forecast is made from
window: 16  # soundings that the filter is fitted to

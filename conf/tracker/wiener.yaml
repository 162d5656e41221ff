# Forecasts each antenna and block by LMMSE; told the noise and Jakes' correlation.
_target_: mimoexp.trackers.Wiener
_brings_: {link: sounding}
window: 16  # soundings that a forecast is made from

# Flat Rayleigh fading, drawn afresh at each step.
_target_: mimoexp.channels.Iid
_brings_: {tracker: perfect}

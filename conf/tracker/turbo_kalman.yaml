# Smooths over the NR slot with the decoder's help; given neither Doppler, delays nor noise.
_target_: mimoexp.trackers.TurboKalman
_brings_: {link: nr}
sweep: true  # learn from the data symbols before they are decoded
decodings: 4  # per slot, at most; after a failure the decoder's output guides another sweep
resume: true  # each further LDPC decoding goes on from the last one's messages, and does not restart
feedback: true  # use the decoder's output at all: as that guide, and as pilots once it is right
carry: true  # also use the known symbols of the slot before
adapt: true  # learn the delay profile, the Doppler spectrum and the noise from slot to slot
max_doppler: null  # Hz, offset included; null starts at 2000 or more, and widens to link.spacing / 4

# The uplink shared channel of 5G NR: a frame is a slot, and a step is one of its 14 symbols.
_target_: mimoexp.link.Nr
_brings_:
  code: multiplex
  channel: tdlC
  training: dmrs
  detector: mmse
  tracker: ls
  channel.waveform: slot
  tracker.mmse2d.prior: genie
prbs: 12  # resource blocks of 12 subcarriers
spacing: 30000  # Hz between subcarriers
ici: false  # whether Doppler and cfo make the subcarriers interfere
cfo: 0.0  # carrier frequency offset, Hz
phase_noise: 0.0  # RMS radians of a phase common to all antenna pairs, drawn anew per symbol
delay_window: 1.2  # longest delay that a receiver allows for if it does not know the delays, in cyclic prefixes
transmissions: 1  # of a block, at most; from 2 to 4 this is HARQ, which needs fec
processes: 8  # HARQ processes: the slots until a block is sent again, or feedback takes effect
users: 1  # each has code.n_tx layers, and there are at most 4 in all
powers: null  # dB for each user, as in [0,-3]; snr is that of a user at 0 dB
speeds: null  # km/h for each user, in place of channel.speed
interferers: 0  # transmitters of one antenna that send QPSK on every resource element
inr: 0.0  # each interferer's power over the noise at a receive antenna, dB

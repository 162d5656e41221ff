# A measured or ray-traced channel, replayed from a file.
_target_: mimoexp.channels.FromFile
path: ???  # a .npy, .npz, MATLAB .mat or HDF5 file
axes: null  # the array's axes in order, as [time,rx,tx]; also tap or subcarrier, and trial
variable: null  # which array, where the file holds several
waveform: null  # ofdm or single_carrier; null is ofdm if there is a tap or subcarrier axis
taps: null  # how many taps to keep; null loses nothing
subcarriers: null  # in OFDM with a tap axis; null is 64, or a power of two at least twice the taps

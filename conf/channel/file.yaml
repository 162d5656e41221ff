# A measured or ray-traced channel, replayed from a file. `mimoexp inspect FILE` suggests the keys.
_target_: mimoexp.channels.FromFile
path: ???  # a NumPy, MATLAB, Octave, HDF5 or CSV file
axes: null  # the array's axes in order, as [time,rx,tx]; also trial, complex, _, and tap, subcarrier or path
variable: null  # which array: a name, a path such as result.H, or two parts such as [H_re,H_im]
waveform: null  # ofdm or single_carrier; null is ofdm if there is a tap, subcarrier or path axis
taps: null  # keeps the strongest window of so many taps; null loses nothing
subcarriers: null  # in OFDM with a tap or path axis; null is 64, or a power of two at least twice the taps
null_subcarriers: null  # guard and DC subcarriers to leave out, from 0 in the file's order
delays: null  # with a path axis: each path's delay in seconds
bandwidth: null  # Hz; taps lie 1/bandwidth apart. For a path axis, or on the slot for taps or subcarriers
shape: null  # for a CSV file or a matrix with one row per step: the lengths of the other axes
step_time: null  # seconds per sample of time, to report the Doppler shift in Hz; the slot sets it
panel: null  # the receiver's [rows,columns,polarisations]; here it only counts and orders antennas
element: isotropic  # sector has an effect only on the CDL channels, which have angles
part: all  # of the time axis: train (first half), tune (third quarter) or test (last); test beside a learned tracker

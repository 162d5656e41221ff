# Each frame is pilot codewords, then data codewords.
_target_: mimoexp.training.Periodic
pilots: 4  # pilot codewords a frame
data: 36  # data codewords a frame
sequence: orthogonal  # orthogonal, or random: fresh symbols each frame and trial

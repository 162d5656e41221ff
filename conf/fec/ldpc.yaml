# The LDPC code of 5G NR (TS 38.212), with one transport block per frame.
_target_: mimoexp.fec.Ldpc
rate: 0.5  # target code rate, from 30/1024 to 948/1024
mcs: null  # an MCS index, which sets the rate and the modulation; or with link=nr, adaptive
mcs_table: qam64  # the table of that index: qam64, qam256 or qam64LowSE
iterations: 20  # at most; a code block stops once all its parity checks hold
decoder: sum_product  # sum_product (exact) or min_sum
schedule: flooding  # flooding, or layered, which needs about half the iterations
scale: 1.0  # factor on the messages of min_sum; 0.75 is usual

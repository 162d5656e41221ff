import numpy as np
import pytest
from link.slot.slots import per_trial

from mimoexp.sweep.plan import make_plan

CODED = "fec=ldpc modulation=16qam code=multiplex detector=mmse frames=2"


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "channel=jakes channel.doppler=0.0004 training.data=300 tracker=hold",
        "channel=pedA channel.doppler=0.04 training.pilots=8 tracker=lms",
    ],
)
def test_less_noise_gives_fewer_block_errors_with_an_estimate_that_lags(text):
    links = (make_plan(f"{CODED} {text} snr={snr}".split()).runs[0].link.open() for snr in (20, 60))
    noisy, quiet = (per_trial(link.simulate(0, 200), "bler") for link in links)
    assert np.mean(noisy - quiet) > 2 * np.std(noisy - quiet) / np.sqrt(200)

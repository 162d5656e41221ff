"""What a tracker says that it has learned is the truth, to within its standard error."""

import pytest
from catalogue.walk import LINKS

import mimoexp


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [{}, {"tracker.feedback": False}, {"link.prbs": 1, "channel.speed": 350}, {"snr": 0}],
    ids=str,
)
def test_turbo_kalman_learns_the_noise_without_bias(change):
    """With few known symbols, the residual alone is far below the noise: the fit absorbs some."""
    settings = LINKS["slot"] | {"tracker": "turbo_kalman", "snr": 12, "frames": 16, "trials": 24}
    row = mimoexp.run(settings | change | {"n_jobs": 1}, track=False).iloc[0]
    noise = 10 ** (-(settings | change)["snr"] / 10)
    assert row.noise_estimate_se < 0.02 * noise
    assert row.noise_estimate == pytest.approx(noise, abs=4 * row.noise_estimate_se)

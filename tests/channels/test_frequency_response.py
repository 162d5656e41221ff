import numpy as np
import pytest

from mimoexp.channels.mirrored import FrequencyResponse


@pytest.mark.parametrize(("subcarriers", "paths", "trials"), [(12, 1, 1), (48, 7, 11)])
def test_it_is_the_sum_over_the_paths(subcarriers, paths, trials):
    rng = np.random.default_rng(0)
    delays = rng.uniform(-0.01, 0.1, paths)
    gains = rng.normal(size=(2, 3, 2, paths, 2 * trials)).view(complex)
    expected = np.exp(-2j * np.pi * np.outer(np.arange(subcarriers), delays)) @ gains
    np.testing.assert_allclose(FrequencyResponse(subcarriers, delays)(gains), expected, atol=1e-13)

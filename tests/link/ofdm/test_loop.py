"""The OFDM loop's conventions, the recursive trackers in it, and extremes."""

import numpy as np
import pytest
from link.ofdm.small_link import TAPS, UNEVEN, channel, parts, record, small_link
from paper_equations import srivastava as dense
from support import assert_mean, assert_metric, simulate

import mimoexp
from mimoexp import trackers
from mimoexp._errors import IncompatibleError
from mimoexp.codes import G3, Alamouti, Differential, Multiplex, Rate34
from mimoexp.training import Comb

CODES = [Alamouti(), Rate34(), G3(), Multiplex(2), Multiplex(3), Differential()]


@pytest.mark.parametrize("code", CODES[:-1])
def test_power_is_one_a_slot_and_the_noise_is_white_at_the_stated_snr(code):
    link = small_link(trackers.Perfect(), code=code, snr=7, modulation="16qam", frames=1)
    (taps, _, blocks, received), *_ = link._transmit(0, 300)
    x, y = (np.array(each).reshape(*np.shape(each)[:3], 16, 300) for each in (blocks, received))
    h = np.einsum("ml,rjlt->rjmt", dense.dft(16, TAPS), taps)
    noise = y - np.einsum("rjmt,kjsmt->krsmt", h, x)
    assert_mean(np.sum(abs(x) ** 2, axis=1).mean(axis=(0, 1, 2)), 1)
    assert_mean(np.mean(abs(noise) ** 2, axis=(0, 1, 2, 3)), 10**-0.7)
    assert_mean((noise[..., 1:, :] * noise[..., :-1, :].conj()).real.mean(axis=(0, 1, 2, 3)), 0)


@pytest.mark.parametrize("code", CODES)
def test_least_squares_on_orthogonal_pilots_has_its_textbook_error(code):
    link = parts(trackers.Hold(), code=code, training=Comb(TAPS, 4))
    energy = code.slots * code.pilot_period / code.antennas
    assert_metric(simulate(200, **link), "mse", 0.1 / energy)


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("name", ["Kalman", "Rls", "SewRls", "OffRls", "VffRls", "Lms"])
@pytest.mark.slow
def test_recursive_trackers_learn_from_the_data_of_every_code(name, code):
    def mse(decisions):
        tracker, still = getattr(trackers, name)(decisions=decisions), channel(doppler=0.0)
        link = parts(tracker, code=code, channel=still, training=Comb(TAPS, 4), snr=18, n_rx=4)
        link["frames"] = 6
        return simulate(8, **link, warmup=4).samples["mse"].mean

    assert mse("hard") < mse("none") < 0.1


@pytest.mark.parametrize("decisions", ["none", "genie"])
def test_the_optimal_fixed_factor_beats_a_longer_and_a_shorter_memory(decisions):
    link = {"channel": channel(fading="jakes", doppler=0.002), "training": Comb(TAPS, 4)}
    link |= {"frames": 120, "warmup": 60}
    optimal = trackers.OffRls(min_forgetting=0.01, decisions=decisions)
    factor = small_link(optimal, **link).fresh_receiver(1)[0].factors[0]
    best = simulate(40, **parts(optimal, **link)).samples["mse"].bin_totals
    for memory in (0.6, 1.7):
        other = trackers.Rls(1 - (1 - factor) / memory, decisions=decisions)
        loss = simulate(40, **parts(other, **link)).samples["mse"].bin_totals - best
        assert loss.mean() > 4 * loss.std() / np.sqrt(40)


def test_true_symbols_for_the_tracker_do_not_mend_the_differential_chain():
    class Told(trackers.Perfect):
        decisions = "genie"

    told, untold = (
        simulate(40, **parts(tracker, code=Differential(), training=Comb(6, 4), snr=0))
        for tracker in (Told(), trackers.Perfect())
    )
    assert told.samples["ber"].total == untold.samples["ber"].total > 0


def test_the_printed_first_frame_is_refused_on_a_channel_that_stands_still():
    with pytest.raises(IncompatibleError, match="at zero Doppler"):
        small_link(trackers.Dhbkf(first_frame="printed"), channel=channel(doppler=0.0))


def test_the_genie_filter_on_multiplexed_data_has_the_error_that_it_claims():
    tracker = trackers.Kalman(order=1, prior="genie", decisions="genie")
    fading = channel(doppler=0.02, pulse="raised_cosine", tx_correlation=0.6)
    link = parts(tracker, code=Multiplex(2), channel=fading, training=Comb(UNEVEN, 3), snr=3)
    claimed = np.einsum("niit->", record(small_link(**link), 400)[1]).real / (3 * 2 * 400)
    assert_metric(simulate(400, **link), "mse", claimed)


@pytest.mark.parametrize(
    ("training", "reason"), [(Comb(17), "does not fit"), (Comb(16, 1), "fill the frame")]
)
def test_pilots_that_do_not_fit_are_refused(training, reason):
    with pytest.raises(IncompatibleError, match=reason):
        small_link(trackers.Hbkf(), training=training)


@pytest.mark.parametrize(("snr", "doppler"), [(120, 0.0), (120, 0.15), (-20, 0.15)])
@pytest.mark.parametrize(
    ("tracker", "modulation"),
    [
        (trackers.Hbkf(iterations=5), "qpsk"),
        (trackers.HbkfConventional(iterations=5), "qpsk"),
        (trackers.Dhbkf(iterations=5), "bpsk"),
        (trackers.Dhbkf(iterations=2, decisions="genie"), "16qam"),
        (trackers.PooledHbkf(forgetting=0.5), "qpsk"),
        (trackers.PooledDhbkf(passes=1), "16qam"),
    ],
)
@pytest.mark.slow
def test_extremes_leave_the_filters_locked_and_their_covariances_valid(
    tracker, modulation, snr, doppler
):
    link = {"channel": channel(doppler=doppler), "training": Comb(TAPS, 2), "frames": 40}
    link = small_link(tracker, snr=snr, modulation=modulation, **link)
    estimates, covariances = record(link, 4)
    truths = np.array([taps.reshape(4, TAPS, 4) for taps, *_ in link._transmit(0, 4)])
    assert np.mean(abs(estimates - truths) ** 2) * TAPS < 10 ** (1 - snr / 10)
    covariances = np.moveaxis(covariances, -1, 1)
    np.testing.assert_array_equal(covariances, covariances.conj().swapaxes(-1, -2))
    eigenvalues = np.linalg.eigvalsh(covariances)
    assert np.all(eigenvalues[..., 0] >= -1e-9 * eigenvalues[..., -1])


# From an independent NumPy implementation, on Vehicular A at 10 dB: MSE and its standard error.
@pytest.mark.parametrize(
    ("tracker", "mse", "se"),
    [
        ("hbkf", 0.038207, 0.000574),
        ("dhbkf", 0.0045703, 3.14e-05),
        ("hbkf_conventional", 0.13835, 0.00144),
        ("sbl", 0.037657, 0.000459),
        ("omp", 0.15711, 0.003),
        ("focuss", 0.12576, 0.000876),
        ("mmse2d", 0.064221, 0.000343),
    ],
)
@pytest.mark.slow
def test_reference_values(tracker, mse, se):
    row = mimoexp.run([f"tracker={tracker}", "trials=40", "n_jobs=1"], track=False).iloc[0]
    assert abs(row.mse - mse) < 4 * np.hypot(se, row.mse_se)
    if tracker == "hbkf":
        theory = row.bcrb, row.mse_asymptotic, row.ber_theory
        assert theory == pytest.approx((0.021257, 0.020998, 0.001914), rel=1e-4)

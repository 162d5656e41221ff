"""What all links share: warnings, limits, and living with the names that users choose."""

from dataclasses import dataclass, make_dataclass

import numpy as np
import pytest
from support import assert_metric, simulate

import mimoexp
from mimoexp._errors import IncompatibleError
from mimoexp.channels import Ar1, Iid, Multipath
from mimoexp.codes import Alamouti, Ggcc, Multiplex
from mimoexp.detectors import Mmse
from mimoexp.link import make_link
from mimoexp.results import parameters
from mimoexp.results.names import free_name
from mimoexp.trackers import Hbkf, Hold, Kalman, Lms, OffRls, Perfect, Rls, SewRls, Tracker, VffRls
from mimoexp.trackers.released import _fields_read
from mimoexp.training import Comb, Hybrid, Periodic
from mimoexp.workflows.api import plan_of

PATHS = {"delays": [0, 400], "powers": [0, -3], "subcarriers": 16, "taps": 8}
OFDM = {"channel": Multipath(**PATHS), "training": Comb(8)}
ECHOES = Multipath([0, 200], [0, -6], taps=3, waveform="single_carrier")


def parts(**changes):
    usual = {"code": Multiplex(2), "channel": Ar1(0.01), "training": Periodic(4, 6)}
    return usual | {"detector": Mmse(), "tracker": Rls(), "frames": 2} | changes


def warned(word, **changes):
    return any(word in each for each in make_link(**parts(**changes)).warnings)


@dataclass
class Plain(Tracker):
    def update(self, y, x):
        error = y - np.einsum("rst,sct->rct", self.estimate, x)
        self.estimate += np.einsum("rct,sct->rst", error, x.conj()) / (2 * x.shape[1] * len(x))


class Turning(Rls):
    def predict(self):
        super().predict()
        self.estimate *= np.exp(1j * self.problem.rotation)


class Wrapping(Plain):
    def start(self, problem, trials):
        super().start(problem, trials)
        self.inner = Kalman()
        self.inner.start(problem, trials)


@pytest.mark.parametrize(
    ("tracker", "ignores"),
    [(Rls, True), (Plain, True), (Perfect, False), (Turning, False), (Wrapping, False)],
)
def test_an_ignored_rotation_is_named(tracker, ignores):
    assert warned("rotation", tracker=tracker(), channel=Ar1(0.01, 0.1)) == ignores
    assert not warned("rotation", tracker=tracker())


@pytest.mark.parametrize("kind", [Hold, Kalman, Lms, OffRls, Rls, SewRls, VffRls])
def test_what_a_tracker_declares_of_rotation_is_true(kind):
    problem = make_link(**parts(channel=Ar1(0.01, 0.1))).problem
    assert ("rotation" in kind.ignores) != ("rotation" in _fields_read(kind(), problem))


@pytest.mark.parametrize(
    ("changes", "training", "enough"),
    [
        ({"code": Multiplex(4), "n_rx": 4}, lambda n: Periodic(n, 6), 4),
        ({"code": Multiplex(4), "n_rx": 4}, lambda n: Hybrid(n, 6, pace=0), 4),
        ({"code": Alamouti()}, lambda n: Periodic(n, 6), 1),
        ({"code": Ggcc()}, lambda n: Periodic(n, 6), 2),
        ({"channel": ECHOES}, lambda n: Periodic(n, 6), 6),
        ({"channel": OFDM["channel"]}, Comb, 8),
        ({"channel": OFDM["channel"], "tracker": Hbkf()}, Comb, 2),
        ({"channel": OFDM["channel"], "tracker": Kalman(prior="genie")}, Comb, 2),
    ],
)
def test_too_few_pilots_are_named(changes, training, enough):
    assert warned("pilots", **changes, training=training(enough - 1))
    assert not warned("Too few", **changes, training=training(enough))
    assert not warned(
        "Too few pilots", **changes | {"tracker": Perfect()}, training=training(enough - 1)
    )


TRACKER_NAMES = (
    "memory warnings check report start predict learn iterate new_frame start_from preview reveal "
    "error_covariance oracle iterates looks_ahead gives_covariance ignores exploits_sparsity"
)


@pytest.mark.parametrize("base", [{"training": Hybrid(2, 6)}, OFDM], ids=["flat", "ofdm"])
def test_a_users_fields_may_have_our_names(base):
    def crowded(part, names):
        kind = make_dataclass("Mine", [(n, int, 4) for n in names.split()], bases=(type(part),))
        return kind(**{k: v for k, v in vars(part).items() if k in kind.__dataclass_fields__})

    usual = parts(**base, tracker=Plain(), assume_doppler=0.01)
    mine = usual | {
        "tracker": crowded(usual["tracker"], TRACKER_NAMES),
        "channel": crowded(usual["channel"], "memory check facts warnings inputs"),
        "detector": crowded(usual["detector"], "check start soft unsliced llrs"),
        "training": crowded(usual["training"], "warnings layout positions"),
        "code": crowded(usual["code"], "pilot precoder"),
    }
    assert simulate(3, **mine).samples["mse"].total == simulate(3, **usual).samples["mse"].total
    assert make_link(**mine).theory()[0] == make_link(**usual).theory()[0]


def test_a_reported_metric_takes_no_name_that_is_in_use():
    names = ["snr", "doppler", "mse", "ber_se", "bcrb", "gain", "gain_low", "snr_reported"]

    class Reporting(Plain):
        def report(self):
            return {name: np.full(3, 100.0 + n) for n, name in enumerate(names)}

    plain = simulate(3, **parts(tracker=Plain())).samples
    samples = simulate(3, **parts(tracker=Reporting())).samples
    assert samples["mse"].total == plain["mse"].total
    added = {name: each.mean for name, each in samples.items() if name not in plain}
    assert list(added.values()) == [100.0 + n for n in range(len(names))]
    assert added.keys() & set(names) == {"gain", "snr_reported"}


NEWER = {"throughput", "mse_user0", "sample", "scenarios"}


class ReportsNewerNames(Hold):
    def report(self):
        return dict.fromkeys(NEWER, np.full(self.estimate.shape[-1], 7.0))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("words", "displaced"),
    [
        ("", set()),
        ("link=nr link.prbs=2 fec=ldpc", {"throughput"}),
        ("link=nr link.prbs=2 link.users=2 n_rx=4", {"mse_user0"}),
        ("channel.doppler=tag(random,interval(0.001,0.01)) samples=2", {"sample"}),
    ],
)
def test_a_newer_column_displaces_a_reported_metric_only_where_it_exists(words, displaced):
    words += " trials=2 frames=1 n_jobs=1"
    results = mimoexp.study(words.split(), track=False, tracker=ReportsNewerNames)
    sevens = {name for name in NEWER if (results.table[name] == 7).all()}
    assert sevens == NEWER - displaced
    assert all((results.table[f"{name}_reported"] == 7).all() for name in displaced)
    if "sample" in displaced:
        assert results.pooled()[["scenarios", "scenarios_reported"]].values.tolist() == [[2, 7]]


@pytest.mark.filterwarnings("ignore")
def test_every_column_of_a_table_is_reserved():
    words = "tracker=perfect,rls channel=ar1 fec=none,ldpc trials=2 frames=1 n_jobs=1"
    names = [*mimoexp.run(words, track=False), *parameters(plan_of(words).runs[0].config)]
    assert [name for name in names if free_name(name) == name] == []


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "8psk", "16qam", "256qam"])
def test_ser_theory(modulation):
    known = parts(code=Alamouti(), channel=Iid(), tracker=Perfect(), modulation=modulation, snr=5)
    assert_metric(simulate(4000, **known), "ser", make_link(**known).theory()[0]["ser_theory"])


def test_ebno_in_ofdm_does_not_charge_the_pilots():
    link = make_link(**parts(**OFDM, modulation="16qam", ebno=5))
    assert link.settings.snr == pytest.approx(5 + 10 * np.log10(8))


def test_a_large_link_shrinks_its_batch_until_one_trial_is_too_much():
    wide = {"channel": Multipath([0], [0], subcarriers=4096, taps=288), "training": Comb(512)}
    assert make_link(**parts(**wide, code=Alamouti())).batch_size == 3
    assert make_link(**parts(**wide)).batch_size == 1
    with pytest.raises(IncompatibleError, match="fewer antennas"):
        make_link(**parts(**wide, n_rx=1024, code=Alamouti()))

"""KalmanNet against the filters that it should match, and PyTorch as an extra."""

import subprocess
import sys

import numpy as np
import pytest
import torch

import mimoexp
from mimoexp._errors import ConfigError
from mimoexp.channels import Ar1
from mimoexp.codes import Multiplex
from mimoexp.detectors import Mmse
from mimoexp.execution.worker import one_thread
from mimoexp.link import make_link
from mimoexp.link.recording import Recording, Scenario
from mimoexp.link.updates import listener_for
from mimoexp.store.fingerprint import Fingerprint
from mimoexp.sweep.plan import make_plan
from mimoexp.trackers import KalmanNet
from mimoexp.trackers.learned import network
from mimoexp.training import Hybrid, Periodic

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]


def link_of(tracker, **changes):
    usual = {"code": Multiplex(3), "channel": Ar1(0.01, rotation=0.1), "training": Periodic(3, 5)}
    return make_link(**usual | {"detector": Mmse(), "tracker": tracker, "frames": 2} | changes)


def test_with_constant_outputs_it_is_the_textbook_filter_of_a_random_walk():
    tracker, growth = KalmanNet(hidden=2, decisions="genie"), 0.03
    tracker.weights = {k: 0 * v.numpy() for k, v in network.Gains(2).state_dict().items()}
    tracker.weights["head.bias"] = np.array([np.log(growth), -99, -99, -99])
    link = link_of(tracker)
    data = Recording([Scenario(link)]).dataset([0]).isel(trial=0)
    noise = link.problem.energy  # P is relative to it
    h, p = np.zeros((2, 3), complex), growth * (np.exp(8) - 1) * np.eye(3)
    for estimate, y, x in zip(data.estimate.values, data.y.values, data.x.values, strict=True):
        h, p = h * np.exp(0.1j), p + growth * np.eye(3)
        np.testing.assert_allclose(estimate, h, atol=1e-9)
        gain = p @ x / (noise + x.conj().T @ p @ x)
        h, p = h + (y - h @ x) @ gain.conj().T, p - gain @ x.conj().T @ p


@pytest.mark.parametrize("decisions", ["genie", "none"])
@pytest.mark.parametrize("training", [Periodic(3, 5), Hybrid(pace=3, data=5)])
def test_its_loss_is_the_error_that_the_link_scores(decisions, training):
    tracker, gains = KalmanNet(decisions=decisions), network.Gains(32)
    tracker.weights = {name: each.numpy() for name, each in gains.state_dict().items()}
    source = link_of(listener_for(tracker), training=training)
    data = Recording([Scenario(source)]).dataset(range(4)).assign_attrs(seed=0)
    scored = link_of(tracker, training=training).simulate(0, 4).samples["mse"].bin_totals
    loss = next(network._losses(gains, data, batch=4, window=100))
    assert loss.item() == pytest.approx(np.mean(10 * np.log10(scored)), abs=1e-6)


def test_a_short_training_comes_near_the_optimal_filter():
    words = ["channel=ar1", "channel.doppler=0.02", "code=multiplex", "n_rx=3", "snr=20"]
    words += ["tracker=kalmannet,kalman", "tracker.decisions=genie", "frames=2", "trials=200"]
    words += ["tracker.iterations=1,100", "train.trials=128", "n_jobs=1"]
    untrained, trained = mimoexp.study(words, track=False).compare("kalman")["ratio_db"]
    assert trained < 0.5 < untrained


def test_its_identity_has_the_version_of_torch():
    provenance = make_plan(["tracker=kalmannet"]).runs[0].lesson.provenance
    assert provenance["torch"] == torch.__version__


def test_without_torch_it_is_refused_with_the_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(ConfigError, match=r'pip install "mimoexp\[torch\]"'):
        make_plan(["tracker=kalmannet"])


def test_nothing_else_imports_torch():
    program = (
        "import sys, mimoexp.testing, mimoexp.cli.reference as r; r.page()\n"
        "mimoexp.run('trials=1 n_jobs=1', track=False); sys.exit('torch' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_torch_has_one_thread_in_a_run_and_gets_its_own_back():
    before = torch.get_num_threads()
    torch.set_num_threads(2)
    with one_thread():
        inside = torch.get_num_threads()
    after = torch.get_num_threads()
    torch.set_num_threads(before)
    assert (inside, after) == (1, 2)


def test_equal_networks_in_an_instance_are_one_tracker():
    def digest(seed):
        torch.manual_seed(seed)
        return Fingerprint(kept.append(torch.nn.Sequential(torch.nn.GRU(2, 3))) or kept[-1]).digest

    kept = []  # so that no two lie at one address
    assert digest(0) == digest(0) != digest(1)

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from manual_reader import blocks

from mimoexp import IncompatibleError
from mimoexp.testing import check_tracker
from mimoexp.trackers import GivesCovariance, Iterates, Rls, SlotEstimate, Tracker
from mimoexp.trackers.protocols import TrackerProtocol

PAGES = Path(__file__).parents[1] / "docs" / "trackers"


@dataclass
class Nlms(Tracker):
    def update(self, y, x):
        self.estimate += 0.7 * self.gradient(y - np.einsum("rst,sct->rct", self.estimate, x), x)

    def gradient(self, error, x):
        return np.einsum("rct,sct->rst", error, x.conj()) / self.energy(x)

    def energy(self, x):
        return np.sum(abs(x) ** 2, axis=(0, 1))


class Transposed(Nlms):
    def gradient(self, error, x):
        return super().gradient(error, x).swapaxes(0, 1)


class Leaky(Nlms):
    def gradient(self, error, x):
        gradient = super().gradient(error, x)
        return gradient / (1 + 0.1 * np.mean(abs(gradient)))


class Noisy(Nlms):
    def energy(self, x):
        return super().energy(x) * np.random.default_rng().uniform(1, 1.1)


class Scribbling(Nlms):
    def update(self, y, x):
        super().update(y, x)
        x *= 2


class Sleeping(Nlms):
    def energy(self, x):
        return 1e6


class Exploding(Nlms):
    def energy(self, x):
        return 0.1


class Returning(Nlms):
    def update(self, y, x):
        return self.estimate + 1


class Unstarted(Nlms):
    def start(self, problem, trials):
        self.slope = 0


class Flattering(Nlms):
    def report(self):
        return {"mse": np.zeros(self.estimate.shape[-1])}


class Fussy(Nlms):
    def check(self, problem):
        raise IncompatibleError("Needs seven antennas.")


class NoSlot(Nlms):
    def predict(self):
        self.estimate *= self.problem.slot is None


class Diagonal(Rls, GivesCovariance):
    def error_covariance(self):
        return np.einsum("iit->it", self.p)


class Negative(Rls, GivesCovariance):
    def error_covariance(self):
        return -self.p


class Proposing(Nlms, Iterates):
    def iterate(self, step):
        return self.estimate


class Advancing(Nlms):
    def forecast(self, horizon):
        self.estimate *= 0.99**horizon
        return self.estimate


@pytest.mark.slow
def test_a_sound_tracker_passes_on_every_link():
    links = check_tracker(Nlms())
    assert len(links) == 9 and links[-1] == "NR slot 2x3"


@pytest.mark.parametrize(
    ("tracker", "lesson"),
    [
        (Transposed, r"estimate \(3, 2, trials\)"),
        (Leaky, "depends on the other trials"),
        (Noisy, "Two runs on the same data differed"),
        (Scribbling, "changed its input x"),
        (Sleeping, "does not converge"),
        (Exploding, "diverged"),
        (Returning, r"Assign it to self\.estimate"),
        (Unstarted, r"Call super\(\)\.start"),
        (Flattering, r"report\(\) gives mse"),
        (NoSlot, "NR slot.*does not converge"),
        (Diagonal, r"MAP detector.*must be \(size, size, trials\)"),
        (Negative, "no negative eigenvalue"),
        (Proposing, r"iterate\(\) returned something"),
        (Advancing, r"sounding.*forecast\(\) changed"),
        (Fussy, "Needs seven antennas"),
        (Tracker, r"must define update\(y, x\)"),
        (dict, "must subclass"),
    ],
)
@pytest.mark.slow
def test_each_mistake_gets_its_own_lesson(tracker, lesson):
    with pytest.raises(AssertionError, match=lesson):
        check_tracker(tracker)


@pytest.mark.slow
def test_a_method_that_no_link_calls_is_named():
    class Misspelt(Nlms):
        def perdict(self): ...
        def preview(self, pilots): ...

    with pytest.warns(UserWarning) as heard:
        check_tracker(Misspelt)
    assert len(heard) == 1 and "Did you mean predict" in str(heard[0].message)


def example(page):
    """The last class that a page of the manual defines."""
    names = {"__name__": __name__}
    for _, text, _ in blocks(PAGES / page):
        exec(text, names)
    return list(names.values())[-1]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("page", sorted(page.name for page in PAGES.glob("*.md")))
@pytest.mark.slow
def test_the_manuals_examples_keep_the_contract(page):
    assert check_tracker(example(page))


def test_the_manual_lists_every_protocol():
    index = (PAGES / "index.md").read_text()
    ours = [p for p in TrackerProtocol.__subclasses__() if p.__module__.startswith("mimoexp.")]
    assert [p.__name__ for p in ours if f"`{p.__name__}`" not in index] == []


def test_a_failed_decoding_is_tried():
    class Unsure(example("decoder.md")):
        def refine_slot(self, prior, trials):
            return SlotEstimate(super().refine_slot(prior, trials).response, error=-1.0)

    with pytest.raises(AssertionError, match=r"failed blocks.*refine_slot\(\) gave a negative"):
        check_tracker(Unsure)


def test_a_smoother_without_update_is_checked_on_the_slot_alone():
    assert check_tracker(example("slot.md")) == ["NR slot 2x3"]


def test_a_smoother_that_mixes_its_trials_is_caught():
    class Mixing(example("slot.md")):
        def estimate_slot(self, y):
            return super().estimate_slot(y + 0.01 * y.mean(axis=-1, keepdims=True))

    with pytest.raises(AssertionError, match="depends on the other trials"):
        check_tracker(Mixing)

"""What a tracker can do besides `start`, `predict` and `update`: one small class each."""

from collections.abc import Callable, Iterator, Mapping
from inspect import isfunction
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from numpy.typing import ArrayLike, NDArray

from mimoexp._arrays import Complex, Flags, Integers, Real
from mimoexp.trackers.data_step import DataStep
from mimoexp.trackers.problem import Problem

if TYPE_CHECKING:
    from xarray import Dataset


class TrackerProtocol:
    """Each direct subclass is a protocol. A tracker takes one on by listing it as a base class.

    To write the protocol's first method is enough too, unless the protocol is `_explicit`.
    """

    _explicit = False


Protocols = tuple[type[TrackerProtocol], ...]


def methods_of(protocol: type[TrackerProtocol]) -> list[str]:
    """Their names. A tracker must write the first."""
    own = [name for name, each in vars(protocol).items() if isfunction(each) and name[0] != "_"]
    return ["update", "predict", *own] if protocol is Recursive else own


class Advises(TrackerProtocol):
    """What planning asks, before any work. Every tracker has these defaults."""

    ignores: tuple[str, ...] = ()  # of snr, doppler, rotation and delay_window; setting one warns

    def check(self, problem: Problem) -> None:
        """Raise `IncompatibleError`, saying what would do, if the tracker cannot serve here."""

    def warnings(self, problem: Problem) -> list[str]:
        """What the user should know, such as a setting that has no effect here."""
        return []

    def memory(self, size: int) -> int:
        """How many numbers one trial takes, if far more than size^2; batches shrink to suit."""
        return 0


class Reports(TrackerProtocol):
    """Metrics of the tracker's own. Every tracker has this default."""

    def report(self) -> dict[str, Real]:
        """At the end of a trial: further metrics to log, each with one value per trial."""
        return {}


class Recursive(TrackerProtocol):
    """Runs step by step. A tracker that writes `update` has it, with these defaults."""

    estimate: Complex
    update: Callable[[Complex, Complex], None]
    decisions: str = "hard"  # what `learn` takes for the data's symbols

    def learn(self, step: DataStep) -> None:
        """Learn from the data, after the detection that counts."""
        if self.decisions != "none":
            self.update(*step.regression(self.decisions))

    def new_frame(self) -> None:
        """A frame begins."""

    def start_from(self, estimate: Complex, variance: float) -> None:
        """Take the training scheme's own estimate, whose error has this variance per entry."""
        self.estimate = estimate


class GivesCovariance(TrackerProtocol):
    """Knows its own error, which `detector=map` and the LLRs then allow for."""

    _explicit = True

    def error_covariance(self) -> Complex:
        """E[e' e] for a row e of H - `estimate`: (size, size, trials)."""
        raise NotImplementedError


class Forecasts(TrackerProtocol):
    """Says where the channel will be. Without it, the sounding link holds `estimate`."""

    def forecast(self, horizon: int) -> Complex:
        """After `update`: H so many steps on, shaped like `estimate`, which it must not change."""
        raise NotImplementedError


class Iterates(TrackerProtocol):
    """Uses a step's data before they are scored."""

    def iterate(self, step: DataStep) -> None:
        """Improve `estimate` by iterating with the detector, before the detection that counts."""


class LooksAhead(TrackerProtocol):
    """Uses the pilots of later OFDM frames."""

    def preview(self, pilots: Iterator[tuple[Complex, Complex]]) -> None:
        """After `start`: the (y, x) of every frame's pilots."""


class Oracle(TrackerProtocol):
    """Is given the true channel."""

    _explicit = True

    def reveal(self, channel: Complex) -> None:
        """The true H before `predict`, or the true response before `estimate_slot`."""


class NeedsPilotGrid(TrackerProtocol):
    """Reads `problem.subcarriers`, which the NR slot then supplies too."""


class ExploitsSparsity(TrackerProtocol):
    """Can do with fewer pilots than taps."""


class SlotEstimate(NamedTuple):
    """The channel over a whole NR slot.

    A tracker may give its own idea of the `noise`, interference included: a variance of shape
    (trials,), or a covariance with five axes that broadcasts to (symbols, n_rx, n_rx, subcarriers,
    trials). `detector=irc` whitens by that covariance, and other detectors take its mean diagonal.
    """

    response: Complex  # (symbols, n_rx, layers, subcarriers, trials)
    error: Real | float = 0.0  # its variance; broadcasts to (symbols, subcarriers, trials)
    noise: Real | Complex | None = None


class EstimatesSlot(TrackerProtocol):
    """Sees a whole NR slot before it answers. There, this takes the place of `update`."""

    def estimate_slot(self, y: Complex) -> SlotEstimate:
        """The channel, from all that a slot received: (symbols, n_rx, subcarriers, trials)."""
        raise NotImplementedError


class RefinesSlot(TrackerProtocol):
    """Estimates a slot again when its decoding has failed."""

    _explicit = True
    decodings_per_slot = 2  # at most; before each further one, `refine_slot` is called

    def refine_slot(self, prior: Real, trials: Integers) -> SlotEstimate:
        """A better estimate for just these trials.

        `prior` is the decoder's extrinsic LLRs: (data symbols, layers, bits, subcarriers, trials).
        They include what earlier transmissions said, and are +-20 for a user that has passed.
        """
        raise NotImplementedError


class HearsDecoder(TrackerProtocol):
    """Learns from a slot once it is decoded."""

    def finish_slot(self, x: Complex, passed: Flags) -> None:
        """After the last decoding: the symbols now known, (symbols, layers, subcarriers, trials).

        They are the DM-RS, and the encoded data again in the trials that `passed` their CRC. All
        other entries are zero. With several users, a trial has passed only if all of them have.
        """


class HearsUsers(TrackerProtocol):
    """Learns from each user whose block was decoded. This takes the place of `HearsDecoder`."""

    def finish_users(self, x: Complex, passed: Flags) -> None:
        """As `finish_slot`, but `passed` is (users, trials), and x has each such user's layers."""


class SlotGrant(NamedTuple):
    """What the scheduler has granted for one slot."""

    bits: Integers  # (users, trials): per QAM symbol; it varies only with link adaptation
    repeats: Integers  # (users, trials): how often HARQ has sent this block before
    # What those earlier transmissions say of this slot's bits, like the `prior` of `refine_slot`.
    # It is zero for a new block. The first call costs a decoding.
    prior: Callable[[], Real]


class HearsGrants(TrackerProtocol):
    """Is told what each user will send."""

    def begin_slot(self, grant: SlotGrant) -> None:
        """Before `estimate_slot`."""


class Trainable(TrackerProtocol):
    """Is fitted to simulated data before it runs. The keys `train.*` describe those data."""

    _explicit = True
    _extra: str | None = None  # the library that it needs, which is an extra of mimoexp too
    # What `data` holds: a `trace` of the air, or the tracker's own `updates` on any link.
    learns_from: Literal["trace", "updates"] = "trace"
    weights: dict[str, NDArray[Any]]  # what `fit` returned; there from `start` on

    def fit(self, data: "Dataset", log: Callable[..., None]) -> Mapping[str, ArrayLike]:
        """Return the weights, as named arrays. Nothing else that it sets is kept.

        `data.attrs["seed"]` is for its random numbers, and `log(epoch, loss=0.3)` adds to a curve.
        """
        raise NotImplementedError

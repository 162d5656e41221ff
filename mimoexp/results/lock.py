"""Whether a tracker that learns from its own decisions kept lock, and what follows for its MSE."""

from collections.abc import Iterable
from dataclasses import dataclass

from mimoexp.results.intervals import Estimate, estimate
from mimoexp.results.result import Result

_REMEDY = (
    "To keep lock, use a tracker that follows the fading better (on Jakes fading, tracker=kalman "
    "tracker.order=3), more pilots, shorter frames or a higher snr."
)
# With FEC, the slot runs at SNRs where many of the detector's decisions are wrong.
_REMEDY_ON_THE_SLOT = (
    "To keep lock on the slot, set tracker.decisions=decoded (with fec=ldpc) or none if the "
    "tracker has that key, add DM-RS symbols, or use tracker=turbo_kalman."
)
_ENOUGH_SLIPS = 20
_ERROR_AFTER_A_SLIP = 2.0  # the squared error of an estimate that is unrelated to the channel
_WORTH_A_WARNING = 0.01  # of the trials
_NAMES_SHOWN = 3


@dataclass(frozen=True)
class Lock:
    slips: Estimate  # the share of trials that lost lock
    lost: bool  # in so many trials that the user should be warned
    mse_unsure: bool  # slips that were not seen could move `mse` out of its interval
    # If only a few slips were seen: `mse` without them, and with as many as there may well be.
    mse_range: tuple[float, float] | None


def lock_of(result: Result) -> Lock | None:
    """None unless the tracker is decision-directed: no other has a lock to lose."""
    samples = result.tally.samples
    if "slips" not in samples or not _is_decision_directed(result):
        return None
    slips, mse = estimate("slips", samples["slips"]), estimate("mse", samples["mse"])
    seen = samples["slips"].of_trials
    few = seen.total < min(_ENOUGH_SLIPS, seen.count)
    unsure, mse_range = False, None
    if few and slips.high is not None and mse.high is not None:
        unsure = slips.high * _ERROR_AFTER_A_SLIP > mse.high - mse.value
        if slips.value and (locked := samples.get("mse_locked")):
            excess = mse.value - locked.mean
            mse_range = locked.mean, locked.mean + excess * slips.high / slips.value
    return Lock(slips, slips.value >= _WORTH_A_WARNING, unsure, mse_range)


def lock_warnings(named: Iterable[tuple[str, Result]]) -> list[str]:
    """At most one warning, for all those of the named runs that lost lock."""
    locks = ((name, result, lock_of(result)) for name, result in named)
    lost = sorted(
        ((lock.slips.value, name, result) for name, result, lock in locks if lock and lock.lost),
        key=lambda each: -each[0],
    )
    if not lost:
        return []
    listed = "; ".join(f"{share:.0%} of the trials of {n}" for share, n, _ in lost[:_NAMES_SHOWN])
    if (more := len(lost) - _NAMES_SHOWN) > 0:
        listed += f"; and in {more} more run{'s' * (more > 1)}"
    links = (result.parameters.get("link") for *_, result in lost)
    remedies = dict.fromkeys(_REMEDY_ON_THE_SLOT if link == "nr" else _REMEDY for link in links)
    return [
        f"The tracker lost lock in {listed}. It then learns from wrong decisions, which raises ber "
        f"and mse; mse_locked leaves those trials out. {' '.join(remedies)} "
        "`mimoexp trace RUN_ID` draws the worst trial."
    ]


def _is_decision_directed(result: Result) -> bool:
    if result.tally.decision_directed is not None:
        return result.tally.decision_directed
    # An older result does not say, but the settings of most trackers do.
    return result.parameters.get("tracker.decisions", "none") not in ("none", "genie")

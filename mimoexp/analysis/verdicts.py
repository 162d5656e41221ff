"""Judges claims from runs: holds, does not hold, or undecided at this many trials."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from mimoexp._errors import ConfigError
from mimoexp.analysis.claims import READINGS, Claim, Selection
from mimoexp.analysis.grouping import phrase, snr_key
from mimoexp.analysis.quantities import exact, matching, measure, tau_origin
from mimoexp.analysis.required import crossing
from mimoexp.results import Estimate, Result, Run
from mimoexp.results.contrasts import contrast, ratio_of_ends
from mimoexp.results.paired import Linearised

Outcome = Literal["holds", "does not hold", "undecided"]
OUTCOMES: tuple[Outcome, ...] = ("holds", "does not hold", "undecided")


@dataclass(frozen=True)
class Case:
    where: str  # empty if the claim has one case
    found: Estimate | None  # None: the runs do not give it, as when a curve misses the target
    outcome: Outcome


@dataclass(frozen=True)
class Verdict:
    claim: Claim
    cases: list[Case]

    @property
    def outcome(self) -> Outcome:
        return self.deciding.outcome

    @property
    def deciding(self) -> Case:
        """The case least favourable to the claim."""

        def rank(case: Case) -> tuple[int, float]:
            value = case.found.value if case.found else math.nan
            margin = min(value - self.claim.above, self.claim.below - value)
            order = ("does not hold", "undecided", "holds").index(case.outcome)
            return order, math.inf if math.isnan(margin) else margin

        return min(self.cases, key=rank)


def judge(claim: Claim, runs: Sequence[Run]) -> Verdict:
    """Raises ConfigError if a selection does not name one run (one curve, for a gain)."""
    cases = []
    for choices, ours, theirs in claim.cases():
        found = _evaluate(claim, runs, ours, theirs)
        cases.append(Case(_words(choices), found, _outcome(claim, found)))
    return Verdict(claim, cases)


def _outcome(claim: Claim, found: Estimate | None) -> Outcome:
    if found is None or found.low is None or found.high is None:
        return "undecided"
    if found.high <= claim.above > -math.inf or found.low >= claim.below < math.inf:
        return "does not hold"
    high_enough = claim.above == -math.inf or found.low > claim.above
    low_enough = claim.below == math.inf or found.high < claim.below
    return "holds" if high_enough and low_enough else "undecided"


def _evaluate(
    claim: Claim, runs: Sequence[Run], ours: Selection, theirs: Selection | None
) -> Estimate | None:
    if theirs is None:
        return _read(claim, _one(claim, runs, ours), ours)
    if claim.gain_at is not None:
        gains = [
            _gain(claim, claim.gain_at, runs, ours | change, theirs | change)
            for change in ([{}, claim.minus] if claim.minus else [{}])
        ]
        first, last = gains[0], gains[-1]
        if first is None or last is None:
            return None
        return (first - last if claim.minus else first).estimate()
    one, other = _one(claim, runs, ours), _one(claim, runs, theirs)
    if not READINGS & (ours | theirs).keys() and (found := contrast(one, other, claim.metric)):
        return found.ratio_db
    top, bottom = _read(claim, one, ours), _read(claim, other, theirs)
    return None if top is None or bottom is None else ratio_of_ends(top, bottom)


def _read(claim: Claim, result: Result, selection: Selection) -> Estimate | None:
    step = tau_origin(result) + selection["tau"] if "tau" in selection else selection.get("step")
    if "theory" not in selection:
        return measure(result, claim.metric, step)
    value = result.theory.get(selection["theory"])
    return None if value is None else exact(value)


def _gain(
    claim: Claim, target: float, runs: Sequence[Run], ours: Selection, theirs: Selection
) -> Linearised | None:
    needed = []
    for selection in (ours, theirs):
        curve = _selected(runs, selection)
        if len(curve) < 2 or len({run.result.config["snr"] for run in curve}) < len(curve):
            raise ConfigError(f"Claim '{claim.says}': {_words(selection)} is not one SNR curve.")
        needed.append(crossing(curve, claim.metric, target, snr_key(runs)))
    return None if needed[0] is None or needed[1] is None else needed[1] - needed[0]


def _one(claim: Claim, runs: Sequence[Run], selection: Selection) -> Result:
    found = _selected(runs, selection)
    if len(found) != 1:
        problem = f"{_words(selection) or 'no setting'} selects {len(found)} runs, not one"
        raise ConfigError(f"Claim '{claim.says}': {problem}.")
    return found[0].result


def _selected(runs: Sequence[Run], selection: Selection) -> list[Run]:
    where = {key: value for key, value in selection.items() if key not in READINGS}
    return matching(runs, where)


def _words(selection: Selection) -> str:
    return ", ".join(phrase(key, value) for key, value in selection.items())

"""A paper's claim as data, and its verdict: holds, does not hold, or undecided."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, Literal

from mimoexp._errors import ConfigError
from mimoexp._settings import from_mapping
from mimoexp.analysis.caveats import diverged
from mimoexp.analysis.grouping import as_typed, curves_along, snr_key
from mimoexp.analysis.pooling import pool
from mimoexp.analysis.quantities import exact, matching, measure, tau_origin
from mimoexp.analysis.required import crossing
from mimoexp.analysis.requirements import compliance
from mimoexp.results import Estimate, Result, Run
from mimoexp.results.contrasts import contrast, ratio_of_ends
from mimoexp.results.crossing import Crossing

Selection = dict[str, Any]
Outcome = Literal["holds", "does not hold", "undecided"]
OUTCOMES: tuple[Outcome, ...] = ("holds", "does not hold", "undecided")

# Keys of a selection that say what to read from a run, not which run.
_READINGS = frozenset({"step", "tau", "theory"})


@dataclass(frozen=True)
class Claim:
    """The value of `of`; or its ratio to `against` in dB; or, with `gain_at`, its SNR gain in dB.

    A list in a selection means "for each of these".
    """

    says: str
    metric: str
    of: dict[str, Any] = field(default_factory=dict)
    against: dict[str, Any] | None = None
    at: dict[str, Any] = field(default_factory=dict)  # applies to both sides
    gain_at: float | None = None  # the value of the metric at which SNRs are compared
    minus: dict[str, Any] | None = None  # subtract the same gain with these settings
    above: float = -math.inf
    below: float = math.inf

    def __post_init__(self) -> None:
        if not self.above < self.below or (math.isinf(self.above) and math.isinf(self.below)):
            raise ConfigError(
                f"Claim '{self.says}' needs above, below, or both with above < below."
            )
        if self.gain_at is not None and (self.against is None or self.gain_at <= 0):
            raise ConfigError(f"Claim '{self.says}': gain_at needs against, and must be positive.")
        if self.minus is not None and self.gain_at is None:
            raise ConfigError(f"Claim '{self.says}': minus needs gain_at.")

    @property
    def unit(self) -> str:
        return "" if self.against is None else " dB"

    def cases(self) -> Iterator[tuple[Selection, Selection, Selection | None]]:
        """Each comparison: the choices made from lists, and the selections of its two sides."""
        for at, ours, theirs in product(*map(_each, (self.at, self.of, self.against or {}))):
            sides = zip((at, ours, theirs), (self.at, self.of, self.against or {}), strict=True)
            choices = {
                key: one[key] for one, given in sides for key in one if isinstance(given[key], list)
            }
            yield choices, at | ours, None if self.against is None else at | theirs


def parse_claims(claims: Sequence[Mapping[str, Any]] | None) -> list[Claim]:
    """Raises ConfigError."""
    if not isinstance(claims, list | None):
        raise ConfigError("claims must be a list.")
    return [
        from_mapping(Claim, each, f"claims[{number}]") for number, each in enumerate(claims or [])
    ]


def _each(selection: Selection) -> list[Selection]:
    choices = (value if isinstance(value, list) else [value] for value in selection.values())
    return [dict(zip(selection, values, strict=True)) for values in product(*choices)]


@dataclass(frozen=True)
class Case:
    where: str  # empty if the claim has one case
    found: Estimate | None  # None: the runs do not give it, as when a curve misses the target
    outcome: Outcome
    diverged: bool = False  # then `found` leaves out the worst trials, and decides nothing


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
    cases, runs = [], pool(runs)
    for choices, ours, theirs in claim.cases():
        found = _evaluate(claim, runs, ours, theirs)
        read = [run for side in (ours, theirs or ours) for run in _selected(runs, side)]
        broken = any(diverged(run, claim.metric) for run in read)
        outcome = "undecided" if broken else _outcome(claim, found)
        cases.append(Case(as_typed(choices), found, outcome, broken))
    return Verdict(claim, cases)


def judge_requirements(runs: Sequence[Run]) -> list[Verdict]:
    """A verdict for each curve that searched with `search.required`, on its margin in dB."""
    outcomes = dict(zip(("met", "not met", "undecided"), OUTCOMES, strict=True))
    verdicts, searched = [], [run for run in runs if "search" in run.result.config]
    for label, curve in curves_along(searched, snr_key(runs)).items() if searched else ():
        if judged := compliance(curve, snr_key(runs)):
            says = f"{label} needs at most {judged.required:g} dB. Its margin:"
            claim = Claim(says, curve[0].result.config["search"]["metric"], against={}, above=0)
            verdicts.append(Verdict(claim, [Case("", judged.margin, outcomes[judged.verdict])]))
    return verdicts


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
    if not _READINGS & (ours | theirs).keys() and (found := contrast(one, other, claim.metric)):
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
) -> Crossing | None:
    needed = []
    for selection in (ours, theirs):
        curve = _selected(runs, selection)
        if len(curve) < 2 or len({run.result.config["snr"] for run in curve}) < len(curve):
            raise ConfigError(f"Claim '{claim.says}': {as_typed(selection)} is not one SNR curve.")
        needed.append(crossing(curve, claim.metric, target, snr_key(runs)))
    return None if needed[0] is None or needed[1] is None else needed[1] - needed[0]


def _one(claim: Claim, runs: Sequence[Run], selection: Selection) -> Result:
    found = _selected(runs, selection)
    if len(found) != 1:
        problem = f"{as_typed(selection) or 'no setting'} selects {len(found)} runs, not one"
        raise ConfigError(f"Claim '{claim.says}': {problem}.")
    return found[0].result


def _selected(runs: Sequence[Run], selection: Selection) -> list[Run]:
    where = {key: value for key, value in selection.items() if key not in _READINGS}
    return matching(runs, where)

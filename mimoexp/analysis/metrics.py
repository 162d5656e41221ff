"""Which metric leads a report, and which way each one is better."""

import re
from collections.abc import Sequence

from mimoexp.analysis.grouping import settings
from mimoexp.results import Run
from mimoexp.results.intervals import ERRORS, HIGHER_IS_BETTER, MOST_USERS

_LEADS = ("bler", "ber", "spectral_efficiency", "mse")  # the first that every run has


def of_any_user(metric: str) -> str:
    """`throughput_user0` is a `throughput`."""
    return re.sub(r"_user\d+$", "", metric)


def direction(metric: str) -> int:
    """1 if less is better, and -1 if more is: the metric times this is a loss."""
    return -1 if of_any_user(metric) in HIGHER_IS_BETTER else 1


def is_error(metric: str) -> bool:
    """Errors span decades, so they are drawn on a log axis."""
    return of_any_user(metric) in ERRORS - {"slips", "diverged"}


def lead_metric(runs: Sequence[Run]) -> str:
    """What a reader wants first: block errors if every run is coded, or else bit errors."""
    if any(settings(run).get("fec.mcs") == "adaptive" for run in runs):
        return "goodput"  # the outer loop gives every tracker the same share of block errors
    coded = all(settings(run)["fec"] != "none" for run in runs)
    leads = _LEADS if coded else _LEADS[1:]
    return next((m for m in leads if all(m in run.result.tally.samples for run in runs)), "ber")


def usual_metrics(runs: Sequence[Run], *, every: bool = False) -> list[str]:
    """The leading metric and the MSE. With `every`, coded runs add their bit errors.

    What HARQ, link adaptation or several users are there for comes between them.
    """
    lead, rows = lead_metric(runs), [settings(run) for run in runs]
    wanted = ["ber", "raw_ber"] * (every and lead == "bler")
    if any(row.get("fec.mcs") == "adaptive" for row in rows):
        wanted = ["goodput", "mcs_mean", "bler"]
    elif any(row.get("link.transmissions", 1) > 1 for row in rows):
        wanted = ["throughput", "residual_bler"]
    elif not every:
        wanted = [f"{lead}_user{user}" for user in range(MOST_USERS)]
    shared = (name for name in wanted if all(name in run.result.tally.samples for run in runs))
    return list(dict.fromkeys([lead, *shared, "mse"]))

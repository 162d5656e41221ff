"""The names that a results table keeps for itself.

Reserve no further name: that would rename a metric which somebody's tracker reports today. A new
column displaces such a metric only in the runs that have that column.
"""

from collections.abc import Collection

from mimoexp._groups import GROUPS

_KEYS = (
    "snr ebno n_rx modulation power frames warmup trials seed assume auto "
    "experiment n_jobs output figures force dask mlflow precision"
)
_THEORY = "bcrb mse_asymptotic ber_theory raw_ber_theory ser_theory"
_FACTS = "doppler scale taps first_tap power_lost"
_COLUMNS = "seconds stopped variant run_id required_snr step curve"
_PLOTTED = "cpu sums products mse_db bcrb_db"
_METRICS = "ber raw_ber bler ser slips diverged mse mse_locked nmse goodput"
_RESERVED = {*GROUPS, *f"{_METRICS} {_KEYS} {_THEORY} {_FACTS} {_COLUMNS} {_PLOTTED}".split()}
_SUFFIXES = ("_se", "_low", "_high")


def free_name(name: str, taken: Collection[str] = ()) -> str:
    """The column for a tracker's own metric: its name, with `_reported` added if that is in use.

    >>> [free_name(name) for name in ("gain", "snr", "ber_low", "tracker.step")]
    ['gain', 'snr_reported', 'ber_low_reported', 'tracker_step_reported']
    """
    used = _RESERVED.union(taken)
    stems = {name.partition(".")[0], name.removeprefix("log10_")}
    stems.update(name.removesuffix(suffix) for suffix in _SUFFIXES)
    if used.isdisjoint([name, *stems]):
        return name
    return free_name(f"{name.replace('.', '_')}_reported", taken)

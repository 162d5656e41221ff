"""Internal. The only code that imports MLflow, and only once a client is needed."""

from mimoexp.tracking.client import TrackingError
from mimoexp.tracking.reader import load_run, load_runs
from mimoexp.tracking.reports import log_report
from mimoexp.tracking.sweeps import StoredSweep, last_sweep

__all__ = ["StoredSweep", "TrackingError", "last_sweep", "load_run", "load_runs", "log_report"]

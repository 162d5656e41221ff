"""A user's own trackers, as they would lie in a working folder."""

import os
import sys
import time
from functools import cached_property
from pathlib import Path

import numpy as np
from gains import scaled
from threadpoolctl import threadpool_info

from mimoexp.trackers import Tracker


class Mine(Tracker):
    """Least mean squares."""

    def __init__(self, step=0.1):
        self.step = step

    @cached_property
    def gain(self):
        return self.step

    def update(self, y, x):
        error = y - np.einsum("rst,sct->rct", self.estimate, x)
        self.estimate = self.estimate + scaled(
            np.einsum("rct,sct->rst", error, x.conj()), self.gain
        )


class Unruly(Mine):
    """Gives the numbers of `Mine`, but misbehaves as told."""

    def __init__(self, step=0.1, fault="none", hold=None, pause=0.5):
        super().__init__(step)
        self.fault, self.hold, self.pause = fault, hold, pause

    def start(self, problem, trials):
        super().start(problem, trials)
        if self.fault == "raise":
            raise ZeroDivisionError("as asked")
        if self.fault == "die":
            os._exit(9)
        if self.fault == "diverge":
            self.estimate[..., ::4] = np.nan
        # At high SNR it dawdles while the file HOLD-on exists, for a test to catch it at work.
        # A file that the setting named outright would count in the run's identity.
        if self.hold and problem.noise < 0.02 and Path(f"{self.hold}-on").exists():
            Path(f"{self.hold}.{os.getpid()}").touch()
            time.sleep(self.pause)

    def report(self):
        if self.fault != "tell":
            return {}
        facts = {
            "threads": max(pool["num_threads"] for pool in threadpool_info()),
            "has_mlflow": "mlflow" in sys.modules,
            "pid": os.getpid(),
        }
        trials = self.estimate.shape[-1]
        return {name: np.full(trials, float(value)) for name, value in facts.items()}

"""A learned tracker that needs only NumPy. It notes each fit in the folder $FITS."""

import os
import time
import uuid
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mimoexp.trackers import Tracker, Trainable

RETURNS = {
    "diverged": {"gain": np.array([1, np.nan])},
    "text": {"gain": "high"},
    "objects": {"gain": np.array([None])},
    "bare": np.ones(2),
    "nothing": None,
}


@dataclass
class Learner(Tracker, Trainable):
    """LMS, whose step is the larger the faster the training channel moves against its noise."""

    rate: float = 1.0
    fault: str = "none"

    def fit(self, data, log):
        if folder := os.environ.get("FITS"):
            Path(folder, uuid.uuid4().hex).write_text(str(os.getpid()))
        if self.fault == "raise":
            raise ArithmeticError("the loss is too large")
        if self.fault == "exit":
            os._exit(1)
        while self.fault == "wait" and not Path(folder).with_name("go").exists():
            time.sleep(0.05)
        change = float((abs(data.h.diff("step")) ** 2).mean())
        gain = self.rate * min((change / float(np.mean(data.noise_variance))) ** 0.5, 0.5)
        for epoch in range(3):
            log(epoch, loss=1 / (1 + epoch))
        weights = {"gain": np.array(gain), "file": np.array([data.attrs["seed"], 0])}
        return RETURNS.get(self.fault, weights)

    def start(self, problem, trials):
        super().start(problem, trials)
        self.gain = float(self.weights["gain"])

    def update(self, y, x):
        error = y - np.einsum("rst,sct->rct", self.estimate, x)
        step = self.gain / self.problem.energy
        self.estimate = self.estimate + step * np.einsum("rct,sct->rst", error, x.conj())

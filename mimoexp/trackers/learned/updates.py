"""An update as sums whose shapes are the same at every step, on every link."""

import math

import numpy as np

from mimoexp._arrays import Complex, Real, per_trial
from mimoexp.trackers.problem import Problem


def sums(y: Complex, x: Complex) -> tuple[Complex, Complex, Real]:
    """X X', Y X' and |Y|^2, with the trial axis first. They hold all that Y says about H."""
    y, x = np.moveaxis(y, -1, 0), np.moveaxis(x, -1, 0)
    adjoint = x.conj().swapaxes(1, 2)
    return x @ adjoint, y @ adjoint, np.sum(y.real**2 + y.imag**2, axis=(1, 2))


def block_pilots(estimate: Complex, problem: Problem) -> tuple[Complex, Complex]:
    """A Y and an X that are worth as much as the pilots of a training scheme's block estimate."""
    gain = math.sqrt(problem.pace * problem.energy)
    return gain * estimate, per_trial(gain * np.eye(problem.size) + 0j, estimate.shape[-1])

"""KalmanNet's network, filter and training. This is the only module that imports PyTorch.

The trial axis comes first here. Training and tracking run the same `Filter`.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import torch
from numpy.typing import ArrayLike, NDArray
from torch import Tensor, nn

from mimoexp._arrays import Complex

if TYPE_CHECKING:
    from xarray import Dataset

_SENSED = 7  # inputs per column of H; the GRU gets their means over the columns too
_USUAL = -4.0, -3.0, -9.0, -2.0  # log q, and the logits of s, c and d, before any training
_FIRST = 8.0  # added to log q at the first update, when nothing is known
_SMOOTHING = 0.1  # weight of the newest correction in their running mean
_TINY = 1e-12
_ITERATIONS = 800  # at most, unless the user says how many
_BATCH, _ENTRIES = 64, 2**13  # likewise: trials in a batch, and entries of H in all of them
_POINTS = 40  # on the loss curve


class Gains(nn.Module):
    """From what the filter senses of each column of H, to its q, s, c and d."""

    def __init__(self, hidden: int, seed: int = 0) -> None:
        super().__init__()
        self.gru = nn.GRUCell(2 * _SENSED, hidden, dtype=torch.float64)
        self.head = nn.Linear(hidden, len(_USUAL), dtype=torch.float64)
        generator = torch.Generator().manual_seed(seed)  # fits may share a process
        for each in self.parameters():
            nn.init.uniform_(each, -(hidden**-0.5), hidden**-0.5, generator)
        with torch.no_grad():
            self.head.weight *= 0.1
            self.head.bias.copy_(torch.tensor(_USUAL))

    @classmethod
    def trained(cls, hidden: int, weights: Mapping[str, NDArray[Any]]) -> "Gains":
        gains = cls(hidden)
        gains.load_state_dict({name: torch.tensor(each) for name, each in weights.items()})
        return gains.requires_grad_(False)

    def forward(self, sensed: Tensor, memory: Tensor | None) -> tuple[Tensor, Tensor]:
        """`sensed` is (trials, size, inputs). Returns (trials, size, 4), and the new memory."""
        both = torch.cat([sensed, sensed.mean(1, keepdim=True).expand_as(sensed)], -1)
        state: Tensor = self.gru(both.flatten(0, 1), memory)
        return self.head(state).unflatten(0, sensed.shape[:2]), state


class Filter:
    """The recursion in the docstring of `KalmanNet`, for H of shape (trials, rows, size)."""

    def __init__(
        self, gains: Gains, shape: tuple[int, ...], energy: ArrayLike, rotation: ArrayLike
    ) -> None:
        self._gains, self._device = gains, gains.head.bias.device
        self._energy = self.tensor(energy).reshape(-1, 1, 1)
        turn = self.tensor(np.exp(1j * np.asarray(rotation))).reshape(-1, 1, 1)
        self._turn = turn if np.any(rotation) else None
        self.h = self._slope = self._trend = self.tensor(np.zeros(shape, complex))
        self._identity = self.tensor(np.eye(shape[-1], dtype=complex))
        self._p = torch.zeros_like(self._identity)
        self._pull = self._damping = self.tensor(0.0)
        self._memory: Tensor | None = None
        self._steps = 0  # since the last update

    def tensor(self, values: ArrayLike) -> Tensor:
        kind = torch.complex128 if np.iscomplexobj(values) else torch.float64
        return torch.as_tensor(np.asarray(values), dtype=kind, device=self._device)

    def estimate(self) -> Complex:
        """With the trial axis last."""
        return np.moveaxis(self.h.numpy(), 0, -1).copy()

    def predict(self) -> None:
        self._slope = (1 - self._damping) * self._slope - self._pull * self.h
        self.h = self.h + self._slope
        if self._turn is not None:
            self.h, self._slope = self._turn * self.h, self._turn * self._slope
        self._steps += 1

    def update(self, xx: ArrayLike, yx: ArrayLike, yy: ArrayLike, columns: int) -> None:
        """From X X', Y X' and |Y|^2."""
        gram, matched = self.tensor(xx) / self._energy, self.tensor(yx) / self._energy
        innovation = matched - self.h @ gram  # (Y - H X) X'
        with torch.no_grad():
            explained = (self.h.conj() * (matched + innovation)).real.sum((1, 2))
            left = self.tensor(yy) / self._energy.flatten() - explained  # |Y - H X|^2
            sensed = self._sense(innovation, gram, left.clamp(0) / (columns * self.h.shape[1]))
        is_first = self._memory is None
        outputs, self._memory = self._gains(sensed, self._memory)
        growth = torch.exp(outputs[..., 0] + _FIRST * is_first) * max(self._steps, is_first)
        share, self._pull, self._damping = torch.sigmoid(outputs[:, None, :, 1:]).unbind(-1)
        p = self._p + torch.diag_embed(growth)
        self._p = torch.linalg.solve_ex(self._identity + p @ gram, p).result
        correction = innovation @ self._p
        self.h = self.h + correction
        if not is_first:
            self._slope = self._slope + share * correction
            self._trend = torch.lerp(self._trend, correction.detach(), _SMOOTHING)
        self._steps = 0

    def truncate(self) -> None:
        """Gradients will flow back no further than this step."""
        for name, value in vars(self).items():
            if isinstance(value, Tensor):
                setattr(self, name, value.detach())

    def _sense(self, innovation: Tensor, gram: Tensor, residual: Tensor) -> Tensor:
        vectors = torch.view_as_real(torch.stack([innovation, self._trend, self._slope, self.h]))
        powers = (vectors * vectors).mean(2).sum(-1)  # over the rows: (4, trials, size)
        # Corrections that keep their direction show that the filter lags behind.
        agreement = (vectors[0] * vectors[1]).mean(1).sum(-1)
        agreement /= torch.sqrt(powers[0] * powers[1]) + _TINY
        measured = gram.diagonal(dim1=1, dim2=2).real
        levels = torch.stack([*powers, measured, residual[:, None].expand_as(measured)], -1)
        return torch.cat([torch.log(levels + 1e-7) / 4 + 1, 2 * agreement[..., None]], -1)


class Hyperparameters(Protocol):
    hidden: int
    iterations: int | None
    learning_rate: float
    batch: int | None
    window: int

    @property
    def device(self) -> str: ...


def train(
    settings: Hyperparameters, data: "Dataset", log: Callable[..., None]
) -> dict[str, NDArray[Any]]:
    """Adam on the loss of one window after another, with a rate that falls to zero."""
    takes_gpu = settings.device == "cuda" or (
        settings.device == "auto" and torch.cuda.is_available()
    )
    gains = Gains(settings.hidden, data.attrs["seed"]).to("cuda" if takes_gpu else "cpu")
    iterations = settings.iterations or min(data.sizes["trial"], _ITERATIONS)
    # A large H costs more per trial, and also teaches more: each column is a sample.
    rows, size = data.h.shape[3:]
    batch = settings.batch or max(2, min(_BATCH, 4 * _BATCH // size, _ENTRIES // (rows * size)))
    optimiser = torch.optim.Adam(gains.parameters(), settings.learning_rate)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, iterations)
    losses = islice(_losses(gains, data, batch, settings.window), iterations)
    recent = []
    for iteration, loss in enumerate(losses, 1):
        optimiser.zero_grad()
        torch.autograd.backward(loss)
        nn.utils.clip_grad_norm_(gains.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        recent.append(loss.item())
        if len(recent) * _POINTS >= iterations:
            log(iteration, loss=np.mean(recent))
            recent = []
    return {name: each.cpu().numpy() for name, each in gains.state_dict().items()}


def _losses(gains: Gains, data: "Dataset", batch: int, window: int) -> Iterator[Tensor]:
    """For ever: the mean error in dB over the next `window` updates of a batch of trials.

    In decibels, an easy condition counts as much as a hard one.
    """
    random = np.random.default_rng(data.attrs["seed"])
    trials, parts, updates = data.h.shape[:3]
    # The link scores the estimate that it detects with. Where all are pilots, it scores forecasts.
    is_scored = ~data.pilot.values | data.pilot.values.all()
    steps, columns = data.steps.values, data.columns.values
    while True:
        chosen = random.choice(trials * parts, min(batch, trials * parts), replace=False)
        trial, part = np.divmod(chosen, parts)
        shape = len(chosen), *data.h.shape[3:]
        filter_ = Filter(gains, shape, data.energy.values[trial], data.rotation.values[trial])
        errors, corrected, learnt = [], 0, False
        for at in range(updates):
            h, xx, yx, yy = (data[name].values[trial, part, at] for name in ("h", "xx", "yx", "yy"))
            for _ in range(steps[at]):
                filter_.predict()
            if is_scored[at] and filter_.h.requires_grad:
                miss = torch.view_as_real(filter_.h - filter_.tensor(h))
                errors.append((miss * miss).sum(-1).mean((1, 2)))
            if errors and (corrected >= window or at == updates - 1):
                yield 10 * torch.log10(torch.stack(errors).mean(0) + _TINY).mean()
                filter_.truncate()
                errors, corrected, learnt = [], 0, True
            if columns[at]:
                filter_.update(xx, yx, yy, columns[at])
                corrected += 1
        if not learnt:
            raise ValueError("No update comes before a scored estimate. Add pilots, or frames.")

"""Between an OFDM frame's codewords and the tracker's regression on the taps.

Per codeword, the last axis of an array runs over subcarriers and, within each, over trials. So the
codes and detectors of the flat link serve unchanged.
"""

from copy import deepcopy

import numpy as np

from mimoexp._arrays import Complex, Integers
from mimoexp._kernels.linear import adjoint, energy, product
from mimoexp.codes import Signal
from mimoexp.detectors import Detector
from mimoexp.link.reception import Reception
from mimoexp.trackers.problem import Subcarriers


class Grid:
    """The codewords x subcarriers cells of a frame."""

    def __init__(
        self,
        signal: Signal,
        n_rx: int,
        taps: int,
        subcarriers: int,
        pilots: Integers,
        codewords: int,
        separate_links: bool,
    ) -> None:
        code = signal.code
        self.n_rx, self.n_tx, self.taps, self.subcarriers = n_rx, code.antennas, taps, subcarriers
        self.pilots, self.codewords, self.separate_links = pilots, codewords, separate_links
        self.dft = np.exp(-2j * np.pi * np.outer(range(taps), range(subcarriers)) / subcarriers)
        self.is_data = np.ones((codewords, subcarriers), bool)
        self.is_data[: code.pilot_period, pilots] = False
        self._pilot_blocks = [signal.scale * code.pilot(k) for k in range(code.pilot_period)]
        together = np.hstack(self._pilot_blocks)
        self.pilot_energy = float(np.sum(abs(together[0]) ** 2))  # an antenna and subcarrier
        if separate_links:
            amplitude = np.sqrt(self.pilot_energy)
            self._undo_pilots = together.conj().T / amplitude
            self.pilot_regressor = amplitude * self.dft[:, pilots]
        else:
            self._undo_pilots = np.eye(together.shape[1], dtype=np.complex128)
            self.pilot_regressor = np.kron(together, self.dft[:, pilots])

    def describe(self) -> Subcarriers:
        return Subcarriers(
            self.dft, self.pilots, self.pilot_regressor, self.codewords, self.separate_links
        )

    def response(self, taps: Complex) -> Complex:
        """H on each subcarrier, (n_rx, n_tx, cells), from taps in either of the tracker's shapes."""
        by_link = np.reshape(taps, (self.n_rx * self.n_tx, self.taps, -1))
        return np.reshape(self.dft.T @ by_link, (self.n_rx, self.n_tx, -1))

    def response_covariance(self, covariance: Complex) -> Complex:
        """The error covariance of a row of `response`, from the tracker's."""
        antennas = len(covariance) // self.taps
        blocks = covariance.reshape(antennas, self.taps, antennas, self.taps, -1)
        cells = np.einsum("lm,aljmt->ajmt", self.dft.conj(), self.dft.T @ blocks)
        cells = cells.reshape(antennas, antennas, -1)
        return np.asarray(np.eye(self.n_tx)[..., None] * cells if self.separate_links else cells)

    def with_pilots(self, block: Complex, codeword: int) -> Complex:
        """A codeword's block on every subcarrier, with the pilots put in their cells."""
        if codeword >= len(self._pilot_blocks):
            return block
        cells = block.reshape(*block.shape[:2], self.subcarriers, -1).copy()
        cells[:, :, self.pilots] = self._pilot_blocks[codeword][..., None, None]
        return cells.reshape(block.shape)

    def pilot_observations(self, received: list[Complex]) -> Complex:
        """The Y that goes with `pilot_regressor`."""
        y = np.concatenate(received[: len(self._pilot_blocks)], axis=1)
        y = y.reshape(*y.shape[:2], self.subcarriers, -1)[:, :, self.pilots]
        undone = self._undo_pilots.T @ y.reshape(*y.shape[:2], -1)
        return np.reshape(undone, (-1, self.pilot_regressor.shape[1], y.shape[-1]))

    def data_regression(self, y: list[Complex], x: list[Complex]) -> tuple[Complex, Complex]:
        """One regression on the taps from each codeword's Y and X. Pilot cells are left out."""
        all_y, all_x = np.concatenate(y, axis=1), np.concatenate(x, axis=1)
        slots = all_x.shape[1] // self.codewords
        cells = all_x.reshape(self.n_tx, -1, self.subcarriers, all_x.shape[-1] // self.subcarriers)
        is_data = np.repeat(self.is_data, slots, axis=0)
        cells[:, ~is_data] = 0
        trials = cells.shape[-1]
        if not self.separate_links:
            taps = cells[:, None] * self.dft[:, None, :, None]
            outputs = all_y.reshape(self.n_rx, *cells.shape[1:])[:, is_data]
            return outputs, taps[:, :, is_data].reshape(self.n_tx * self.taps, -1, trials)
        # X X' is a multiple of I, so Y X' is H plus white noise; dividing keeps its variance.
        amplitude = np.sqrt(energy(all_x) / self.n_tx)
        undone = product(all_y, adjoint(all_x)) / np.maximum(amplitude, 1e-150)
        regressors = self.dft[..., None] * amplitude.reshape(self.subcarriers, trials)
        return undone.reshape(-1, self.subcarriers, trials), regressors


class Frame:
    """The `DataStep` of an OFDM link. Labels have shape (symbols, codewords, subcarriers, trials)."""

    def __init__(
        self, grid: Grid, y: list[Complex], sent: list[Complex], detector: Detector, genie: bool
    ) -> None:
        self._grid, self._y, self._sent, self._detector = grid, y, sent, detector
        self._trusted = "genie" if genie else "hard"

    def detect(self, estimate: Complex, covariance: Complex | None = None) -> Integers:
        grid, code = self._grid, self._detector.signal.code
        h = grid.response(estimate)
        covariance = None if covariance is None else grid.response_covariance(covariance)
        precoder = code.precoder(h.shape[-1])
        self._codewords: list[Reception] = []
        for k, (y, sent) in enumerate(zip(self._y, self._sent, strict=True)):
            codeword = Reception(y, sent, self._detector, precoder)
            codeword.detect(h, covariance)
            self._codewords.append(codeword)
            if precoder.remembers:
                # `regression` still needs this codeword's state, so the next one gets a copy.
                precoder = deepcopy(precoder)
                precoder.commit(grid.with_pilots(codeword.block(self._trusted), k))
        labels = np.stack([codeword.labels for codeword in self._codewords], axis=1)
        return labels.reshape(code.symbols, *grid.is_data.shape, -1)

    def regression(self, decisions: str) -> tuple[Complex, Complex]:
        regressors = [codeword.regression(decisions)[1] for codeword in self._codewords]
        return self._grid.data_regression(self._y, regressors)

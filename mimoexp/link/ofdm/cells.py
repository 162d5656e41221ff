"""Between an OFDM frame's codewords and the tracker's regression on the taps.

Per codeword, the last axis of an array runs over subcarriers and, within each, over trials. So the
codes and detectors of the flat link serve unchanged.
"""

from itertools import islice

import numpy as np

from mimoexp._arrays import Complex, Integers, Real
from mimoexp._kernels import WIDTH, abs2, conj, kernel, tile
from mimoexp._kernels.linear import dense, require_shape
from mimoexp.codes import Precoder, Signal
from mimoexp.detectors import Detector
from mimoexp.trackers.problem import Subcarriers


class Cells:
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
        self.signal, code = signal, signal.code
        self.n_rx, self.n_tx, self.taps, self.subcarriers = n_rx, code.antennas, taps, subcarriers
        self.pilots, self.codewords, self.separate_links = pilots, codewords, separate_links
        self.plain = code.orthogonal and type(code.precoder(1)) is Precoder
        # Then an estimate's error reaches Y as white noise, whatever the symbols.
        self.unitary = code.ports == code.slots and signal.constellation.constant_modulus
        self.dft = np.exp(-2j * np.pi * np.outer(range(taps), range(subcarriers)) / subcarriers)
        self.is_data = np.ones((codewords, subcarriers), bool)
        self.is_data[: code.pilot_period, pilots] = False
        self._data_cells = np.flatnonzero(self.is_data)
        self._pilot_blocks = [signal.scale * code.pilot(k) for k in range(code.pilot_period)]
        together = np.hstack(self._pilot_blocks)
        self.pilot_energy = float(np.sum(abs(together[0]) ** 2))  # per antenna and subcarrier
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

    def slices(self, detector: Detector, exact_estimate: bool = False) -> bool:
        """Whether detection comes down to slicing each symbol of an orthogonal code."""
        nothing_to_weigh = detector.weighs_codewords and (self.unitary or exact_estimate)
        return self.plain and (detector.slices_orthogonal_codes or nothing_to_weigh)

    def response(self, taps: Complex) -> Complex:
        """H on each subcarrier, (n_rx, n_tx, cells), from taps in either shape of H."""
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
        """A codeword's block on every subcarrier, with the pilots written over their cells."""
        if codeword >= len(self._pilot_blocks):
            return block
        cells = block.reshape(*block.shape[:2], self.subcarriers, -1)
        cells[:, :, self.pilots] = self._pilot_blocks[codeword][..., None, None]
        return cells.reshape(block.shape)

    def send(self, labels: Integers) -> list[Complex]:
        """The X of each codeword, from labels (symbols, codewords, subcarriers, trials)."""
        by_codeword = labels.reshape(len(labels), self.codewords, -1)
        precoder = self.signal.code.precoder(by_codeword.shape[-1])
        blocks = (self.signal.modulate(by_codeword[:, k]) for k in range(self.codewords))
        return [precoder.send(self.with_pilots(block, k)) for k, block in enumerate(blocks)]

    def place(self, data: Integers) -> Integers:
        """A frame's labels, from those of its data cells: (cells, symbols, trials)."""
        labels = np.zeros((data.shape[1], *self.is_data.shape, data.shape[2]), np.int64)
        labels[:, self.is_data] = data.swapaxes(0, 1)
        return labels

    def of_data(self, labels: Integers) -> Integers:
        """The labels of the data cells, (symbols, cells, trials), from those of a frame."""
        return labels.reshape(len(labels), self.is_data.size, -1).take(self._data_cells, axis=1)

    def pilot_observations(self, received: list[Complex]) -> Complex:
        """The Y that goes with `pilot_regressor`."""
        cells = (each.reshape(*each.shape[:2], self.subcarriers, -1) for each in received)
        pilots = [each.take(self.pilots, axis=2) for each in islice(cells, len(self._pilot_blocks))]
        y = np.concatenate(pilots, axis=1)
        undone = self._undo_pilots.T @ y.reshape(*y.shape[:2], -1)
        return np.reshape(undone, (-1, self.pilot_regressor.shape[1], y.shape[-1]))

    def match(self, y: list[Complex], x: list[Complex]) -> tuple[Complex, Real]:
        """Sums over the codewords of an orthogonal code, on each subcarrier: Y X', and X X' / I."""
        cells = y[0].shape[-1]
        sums, energies = np.zeros((self.n_rx, self.n_tx, cells), np.complex128), np.zeros(cells)
        for each_y, each_x in zip(y, x, strict=True):
            require_shape(each_y, (self.n_rx, each_x.shape[1], cells))
            require_shape(each_x, (self.n_tx, each_y.shape[1], cells))
            _add_match(dense(each_y), dense(each_x), sums, energies)
        shape = self.subcarriers, cells // self.subcarriers
        return sums.reshape(-1, *shape), energies.reshape(shape)

    def match_data(self, y: list[Complex], x: list[Complex]) -> tuple[Complex, Real]:
        """`match`, with the pilot cells left out."""
        masks = self.is_data.repeat(y[0].shape[-1] // self.subcarriers, axis=1)
        x = [each if mask.all() else each * mask for each, mask in zip(x, masks, strict=True)]
        return self.match(y, x)

    def data_regression(self, y: list[Complex], x: list[Complex]) -> tuple[Complex, Complex]:
        """One regression on the taps from each codeword's Y and X. Pilot cells are left out."""
        trials = y[0].shape[-1] // self.subcarriers
        if self.separate_links:
            sums, energies = self.match_data(y, x)
            # Y X' is a multiple of H plus white noise; dividing keeps the noise's variance.
            amplitudes = np.sqrt(energies)
            return sums / np.maximum(amplitudes, 1e-150), self.dft[..., None] * amplitudes
        is_data = np.repeat(self.is_data, x[0].shape[1], axis=0)
        all_y, all_x = (
            np.concatenate(each, axis=1).reshape(-1, *is_data.shape, trials)[:, is_data]
            for each in (y, x)
        )
        regressors = all_x[:, None] * self.dft[:, is_data.nonzero()[1], None]
        return all_y, regressors.reshape(self.n_tx * self.taps, -1, trials)


@kernel
def _add_match(received: Complex, sent: Complex, sums: Complex, energies: Real) -> None:
    for t in range(0, energies.size, WIDTH):
        y, x, out, energy = tile(received, t), tile(sent, t), tile(sums, t), 0.0
        for j in range(x.shape[0]):
            for slot in range(x.shape[1]):
                energy += abs2(x[j, slot])
            for i in range(y.shape[0]):
                total = out[i, j]
                for slot in range(x.shape[1]):
                    total += y[i, slot] * conj(x[j, slot])
                out[i, j] = total
        tile(energies, t)[()] += energy * (1 / x.shape[0])

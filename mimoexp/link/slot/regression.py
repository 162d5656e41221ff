"""An OFDM symbol as the regression Y = H X + W that every tracker solves.

H holds each layer's coefficients on a basis of delays, and X the symbols times that basis. Each
sub-band has its own H: to the tracker, sub-bands are more trials.
"""

import numpy as np

from mimoexp._arrays import Complex, Integers, Real
from mimoexp._kernels.linear import dense
from mimoexp.link.slot.interference import whitened
from mimoexp.link.slot.modem import Modem
from mimoexp.trackers.problem import Slot
from mimoexp.trackers.slot.delays import SubBands, window_root

_TOLERANCE = 1e-4  # of the power in the delay window, which the basis may leave out


class DelayBasis:
    """Slepian sequences, scaled like a DFT matrix: the coefficients' powers add up to H's."""

    groups = 1  # rows of H per receive antenna

    def __init__(self, slot: Slot) -> None:
        self.bands, self.layers = SubBands(slot.subcarriers), slot.layers  # layers per row
        root = window_root(slot, self.bands.width, _TOLERANCE)
        self.functions = root * np.sqrt(len(root)) / np.linalg.norm(root, axis=0)  # (width, taps)

    @property
    def taps(self) -> int:
        return int(self.functions.shape[1])

    def response(self, coefficients: Complex) -> Complex:
        """(n_rx, layers taps, trials) to (n_rx, layers, width, trials)."""
        by_layer = coefficients.reshape(len(coefficients), self.layers, self.taps, -1)
        return np.asarray(self.functions @ by_layer)

    def coefficients(self, response: Complex) -> Complex:
        """The inverse of `response`, in the least-squares sense."""
        found = self.functions.conj().T @ response / len(self.functions)
        return np.reshape(found, (len(response), -1, response.shape[-1]))

    def error(self, covariance: Complex) -> Real:
        """The error variance of `response`, as a mean over layers: (width, trials)."""
        blocks = covariance.reshape(self.layers, self.taps, self.layers, self.taps, -1)
        mean = np.einsum("lilj...->ij...", blocks).reshape(self.taps**2, -1) / self.layers
        pairs = self.functions.conj()[:, :, None] * self.functions[:, None]
        return np.asarray(np.maximum((pairs.reshape(len(pairs), -1) @ mean).real, 0))

    def regressor(self, x: Complex) -> Complex:
        """(layers, width, trials) to (layers taps, width, trials)."""
        return np.reshape(x[:, None] * self.functions.T[..., None], (-1, *x.shape[1:]))

    def spread(self, variances: Real) -> Complex:
        """Columns that add to X X' what symbols of these variances add to its mean."""
        pairs = self.functions[:, :, None] * self.functions.conj()[:, None]
        grams = np.tensordot(variances, pairs, (1, 0))  # (layers, trials, taps, taps)
        roots = np.linalg.cholesky(grams + 1e-12 * np.eye(self.taps))
        size = self.layers * self.taps
        return np.reshape(np.einsum("lm,ltij->limjt", np.eye(self.layers), roots), (size, size, -1))


class DataSymbol:
    """The `DataStep` of the slot. `y` is (n_rx, width, trials), and `sent` has layers for n_rx."""

    def __init__(
        self, basis: DelayBasis, modem: Modem, y: Complex, sent: Complex, whitener: Complex | None
    ) -> None:
        self._basis, self._modem, self._y, self._sent = basis, modem, y, sent
        self._whitener = whitener  # for the decisions; the tracker gets y as it came
        self._cells = whitened(whitener, dense(y).reshape(len(y), 1, -1))
        # What the decoder has said: its extrinsic LLRs, or else the symbols themselves.
        self.prior: Real | None = None
        self.known: Complex | None = None

    def look(self, response: Complex, noise: Real | float) -> None:
        """Take the channel with which to decide, and the noise that includes its error."""
        h = dense(response).reshape(*response.shape[:2], -1)
        self._h, self._noise = whitened(self._whitener, h), noise

    def detect(self, estimate: Complex, covariance: Complex | None = None) -> Integers:
        self.look(self._basis.response(estimate), self._noise)
        return np.reshape(self._labels(), self._sent.shape)

    def regression(self, decisions: str) -> tuple[Complex, Complex]:
        modem, seen = self._modem, (self._cells, self._h)
        match decisions:
            case "genie":
                return self._y, self._basis.regressor(self._sent)
            case "decoded" if self.known is not None:
                return self._y, self._basis.regressor(self.known)
            case "decoded":
                return self._moments(self._noise)
            case "hard":
                symbols = modem.points(self._labels())
            case "soft":
                symbols = modem.each(lambda by, *cut: by.soft(*cut), *seen)
            case "unsliced":
                symbols = modem.each(lambda by, *cut: by.unsliced(*cut)[0], *seen)
            case _:
                raise ValueError(
                    f"decisions={decisions}: must be hard, soft, unsliced, decoded, genie or none."
                )
        x = modem.scale * symbols.reshape(self._sent.shape)
        return self._y, self._basis.regressor(x)

    def hypotheses(self, covariance: Complex, noise: Real) -> None:
        """An OFDM symbol has too many candidates to list."""

    def expectation(self, covariance: Complex, noise: Real) -> tuple[Complex, Complex]:
        power = self._basis.layers * self._modem.scale**2
        return self._moments(noise + power * self._basis.error(covariance))

    def _labels(self) -> Integers:
        return np.asarray(self._modem.each(lambda by, *cut: by.detect(*cut), self._cells, self._h))

    def _moments(self, noise: Real | float) -> tuple[Complex, Complex]:
        modem, shape = self._modem, self._sent.shape
        noise = np.broadcast_to(noise, shape[1:]).flatten()
        llrs = modem.llrs(self._cells, self._h, noise, self.prior)
        means, variances = modem.moments(llrs if self.prior is None else llrs + self.prior)
        x = self._basis.regressor(modem.scale * means.reshape(shape))
        spread = self._basis.spread(modem.scale**2 * np.nan_to_num(variances).reshape(shape))
        silence = np.zeros((len(self._y), *spread.shape[1:]), np.complex128)
        return np.concatenate([self._y, silence], axis=1), np.concatenate([x, spread], axis=1)

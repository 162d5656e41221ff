"""The data of one OFDM frame, as a tracker meets it."""

from collections.abc import Callable
from copy import deepcopy
from functools import partial

import numpy as np

from mimoexp._arrays import Complex, Integers, Real
from mimoexp.detectors import Detector
from mimoexp.fec import Decoded
from mimoexp.link.ofdm.cells import Cells
from mimoexp.link.reception import Reception
from mimoexp.link.scatter import across_band
from mimoexp.link.transport import Transport


class Frame:
    """The `FrameStep` of an OFDM link. Labels are (symbols, codewords, subcarriers, trials)."""

    def __init__(
        self, grid: Cells, y: list[Complex], sent: list[Complex], detector: Detector
    ) -> None:
        self._grid, self._y, self._sent, self._detector = grid, y, sent, detector
        self.sliced = grid.slices(detector)

    def data(self) -> Complex:
        y = np.stack(self._y).reshape(
            len(self._y), *self._y[0].shape[:2], self._grid.subcarriers, -1
        )
        y.transpose(0, 3, 1, 2, 4)[~self._grid.is_data] = 0
        return y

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
                precoder.commit(grid.with_pilots(codeword.block("hard"), k))
        labels = np.stack([codeword.labels for codeword in self._codewords], axis=1)
        return labels.reshape(code.symbols, *grid.is_data.shape, -1)

    def regression(self, decisions: str) -> tuple[Complex, Complex]:
        regressors = [codeword.regression(decisions)[1] for codeword in self._codewords]
        return self._grid.data_regression(self._y, regressors)

    def hypotheses(self, covariance: Complex, noise: Real) -> None:
        """A frame has too many candidates to list."""

    def expectation(self, covariance: Complex, noise: Real) -> tuple[Complex, Complex]:
        return self._grid.data_regression(*self._expected(covariance, noise))

    def expected_match(
        self, estimate: Complex, covariance: Complex, noise: float
    ) -> tuple[Complex, Real]:
        self.detect(estimate, covariance if self._detector.uses_covariance else None)
        return self._grid.match_data(
            *self._expected(covariance, np.full(estimate.shape[-1], noise))
        )

    def _expected(self, covariance: Complex, noise: Real) -> tuple[list[Complex], list[Complex]]:
        cells = self._grid.response_covariance(covariance), np.tile(noise, self._grid.subcarriers)
        y, x = zip(*(codeword.expectation(*cells) for codeword in self._codewords), strict=True)
        return list(y), list(x)

    def match(
        self, estimate: Complex, covariance: Callable[[], Complex], decisions: str
    ) -> tuple[Complex, Real]:
        if decisions == "genie":
            return self._grid.match(self._y, self._sent)
        self.detect(estimate, covariance() if self._detector.uses_covariance else None)
        regressors = [
            codeword.precoder.rebuild(self._grid.with_pilots(codeword.block(decisions), k))
            for k, codeword in enumerate(self._codewords)
        ]
        return self._grid.match(self._y, regressors)


class CodedFrame(Frame):
    """A frame whose data is one transport block. A tracker may ask for `decoded` symbols."""

    def __init__(
        self,
        grid: Cells,
        y: list[Complex],
        sent: list[Complex],
        detector: Detector,
        transport: Transport,
        noise: float,
        doubts: bool,
    ) -> None:
        super().__init__(grid, y, sent, detector)
        self._transport, self._noise = transport, noise
        self._checks = [partial(across_band, each) if doubts else None for each in grid.is_data]

    def detect(self, estimate: Complex, covariance: Complex | None = None) -> Integers:
        self._covariance = covariance
        self._decoded: Decoded | None = None
        return super().detect(estimate, covariance if self._detector.uses_covariance else None)

    def decode(self, soft: bool) -> Decoded:
        """The block, as the last `detect`'s estimate and covariance give it."""
        if self._decoded is None:
            grid, covariance = self._grid, self._covariance
            cells = None if covariance is None else grid.response_covariance(covariance)
            pairs = zip(self._codewords, self._checks, strict=True)
            llrs = np.stack([codeword.llrs(self._noise, cells, check) for codeword, check in pairs])
            llrs = llrs.reshape(*llrs.shape[:3], grid.subcarriers, -1)
            self._llrs = np.moveaxis(llrs, 3, 1)[grid.is_data]
            self._decoded = self._transport.decode(self._llrs, soft)
        return self._decoded

    def regression(self, decisions: str) -> tuple[Complex, Complex]:
        if decisions != "decoded":
            return super().regression(decisions)
        decoded = self.decode(soft=True)
        labels = self._grid.place(self._transport.best_labels(self._llrs, decoded))
        return self._grid.data_regression(self._y, self._grid.send(labels))

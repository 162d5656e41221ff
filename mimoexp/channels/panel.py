"""The base station's antenna panel, after 3GPP TR 38.901, clause 7.3."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np

from mimoexp._arrays import Real
from mimoexp._errors import IncompatibleError, SettingError
from mimoexp._settings import Range, checked
from mimoexp.channels.base import Channel

MAX_PANEL_ANTENNAS = 256

_Shape = list[Annotated[int, Range(1, MAX_PANEL_ANTENNAS)]] | None
_BEAMWIDTH = math.radians(65)
_FRONT_TO_BACK = 30  # dB


@dataclass(kw_only=True)
class Panelled(Channel):
    """The receive antennas may form a `panel` of [rows, columns, polarisations], in that order.

    A channel that has no angles takes only the number and the order of its antennas from it.
    """

    panel: _Shape = None
    element: Literal["isotropic", "sector"] = "isotropic"

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_shape(self.panel)

    @classmethod
    def brings(cls, settings: Mapping[str, Any]) -> dict[str, Any]:
        panel = checked("panel", settings.get("panel"), _Shape)
        _check_shape(panel)
        return super().brings(settings) | ({"n_rx": math.prod(panel)} if panel else {})

    def layout(self, n_rx: int) -> tuple[int, int, int]:
        if self.panel is None:
            return super().layout(n_rx)
        rows, columns, polarisations = self.panel
        if (antennas := rows * columns * polarisations) != n_rx:
            raise IncompatibleError(
                f"channel.panel=[{rows},{columns},{polarisations}] has {antennas} antennas, and "
                f"n_rx={n_rx}. Leave n_rx out, or change the panel."
            )
        return rows, columns, polarisations

    def check(self, n_rx: int, n_tx: int, steps: int) -> None:
        super().check(n_rx, n_tx, steps)
        self.layout(n_rx)

    def warnings(self, steps: int, trials: int) -> list[str]:
        warnings = super().warnings(steps, trials)
        if self.element != "isotropic" and not self.has_angles:
            warnings.append(
                f"channel.element={self.element} has no effect, because this channel has no "
                "angles. The CDL channels have them."
            )
        return warnings


def sector_gain(zenith: Real, azimuth: Real) -> Real:
    """The power gain of the element of Table 7.3-1, over that at its boresight. In radians."""
    wrapped = (azimuth + np.pi) % (2 * np.pi) - np.pi
    loss = 12 * ((zenith - np.pi / 2) / _BEAMWIDTH) ** 2 + 12 * (wrapped / _BEAMWIDTH) ** 2
    return np.asarray(np.exp(np.minimum(loss, _FRONT_TO_BACK) * (-math.log(10) / 10)))


def _check_shape(panel: list[int] | None) -> None:
    if panel is None:
        return
    if len(panel) != 3 or panel[2] > 2:
        problem = "must be [rows,columns,polarisations], with 1 or 2 polarisations."
        raise SettingError("panel", panel, problem)
    if (antennas := math.prod(panel)) > MAX_PANEL_ANTENNAS:
        problem = f"this is {antennas} antennas; the most is {MAX_PANEL_ANTENNAS}."
        raise SettingError("panel", panel, problem)

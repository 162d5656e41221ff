"""Pilots on some subcarriers."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from mimoexp._arrays import Integers
from mimoexp._errors import IncompatibleError, SettingError
from mimoexp._settings import Checked, Range


@dataclass
class Comb(Checked):
    """An OFDM frame: `codewords` on each subcarrier, of which the first is a pilot on some.

    A code that needs several pilots to tell its antennas apart uses that many codewords, and the
    frame is lengthened if it could not hold them. A new pilot pattern overrides `positions`.

    >>> Comb(pilots=4).positions(subcarriers=16, taps=4)
    array([ 0,  4,  8, 12])
    """

    pilots: Annotated[int, Range(1, 8192)] | list[Annotated[int, Range(0, 8191)]] = 22
    codewords: Annotated[int, Range(1, 64)] = 3

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.pilots, list) and not 0 < len(set(self.pilots)) == len(self.pilots):
            raise SettingError("pilots", self.pilots, "must list subcarriers, each once.")

    def positions(self, subcarriers: int, taps: int) -> Integers:
        """The pilot subcarriers, ascending.

        A count gets the widest whole spacing that fits, if that spans the band to within two
        spacings; otherwise it gets the subcarriers nearest to an even spread.
        """
        if (max(self.pilots) + 1 if isinstance(self.pilots, list) else self.pilots) > subcarriers:
            raise IncompatibleError(
                f"training.pilots={self.pilots} does not fit channel.subcarriers={subcarriers}, "
                "which are numbered from 0."
            )
        if isinstance(self.pilots, list):
            return np.sort(self.pilots)
        index = np.arange(self.pilots)
        for spacing in (-(-subcarriers // self.pilots), subcarriers // self.pilots):
            if 0 < subcarriers - spacing * (self.pilots - 1) <= 2 * spacing:
                return index * spacing
        return np.floor(index * subcarriers / self.pilots + 0.5).astype(np.int64)

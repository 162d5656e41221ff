"""Names that say that two real arrays or columns are the parts of a complex one."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mimoexp._arrays import Complex
from mimoexp._errors import ConfigError

_AMPLITUDE = r"amplitudes?|magnitudes?|\b(amp|ampl|abs|mag|mod|modulus|rho|gain|power|db)\b"
_PHASE = r"phases?|angles?|\b(ang|arg|ph|pha|phs|phi|theta|deg|rad)\b"
_SPELLINGS = (  # the likeliest first, since i is either part
    (r"real|\bre\b", r"imag(inary)?|\bimg?\b"),
    (r"\bi\b|in ?phase", r"\bq\b|quadrature"),
    (r"\br\b(?!.*\br\b)", r"\bi\b"),
    (r"re\b", r"im\b"),  # with no break before them, as in Hre and hi
    (r"i\b", r"q\b"),
    (r"r\b", r"i\b"),
    (_AMPLITUDE, _PHASE),
)
_WORD = re.compile(r"dBm?|[A-Z]?[a-z]+|[A-Z]+(?![a-z])|-?\d+|°")
_UNIT = re.compile(r"\b(dbm?|deg(rees?)?|rad(ians?)?|lin(ear)?)\b")


class Pair(NamedTuple):
    """The places of a real and an imaginary part, or of an amplitude and a phase."""

    first: int
    second: int
    is_polar: bool


def words(name: str) -> str:
    """`csiRe_12` and `CSI re (12)` are both `csi re 12`."""
    return " ".join(_WORD.findall(name)).lower().replace("°", "deg")


def pairs_among(names: Sequence[str]) -> list[Pair]:
    """Those that differ only in the word for the part. Equal names pair in their order."""
    spelt = [words(name) for name in names]
    for spelling in _SPELLINGS:
        firsts, seconds = (_places_by_rest(spelt, part) for part in spelling)
        pairs = [
            Pair(first, second, spelling[1] == _PHASE)
            for rest, places in firsts.items()
            for first, second in zip(places, seconds[rest], strict=False)
            if first != second
        ]
        if pairs:
            return sorted(pairs)
    return []


def is_part(name: str) -> bool:
    """Whether it plainly names a part, even with no twin."""
    return bool(re.search("|".join((*_SPELLINGS[0], *_SPELLINGS[-1])), words(name)))


def from_polar(amplitude: Any, phase: Any, names: Sequence[str]) -> Complex:
    """In the units that the two names give. Without any, the numbers must leave no doubt."""
    of_amplitude, of_phase = map(words, names)
    amplitude, phase = np.asarray(amplitude, float), np.asarray(phase, float)
    if re.search(r"\bdbm?\b", of_amplitude):
        amplitude = 10 ** (amplitude / 20)
    elif (amplitude < 0).any():
        raise ConfigError(f"the amplitude {names[0]} is negative. If it is in dB, add _dB to it.")
    elif "power" in of_amplitude:
        amplitude = np.sqrt(amplitude)
    if re.search(r"\bdeg", of_phase):
        phase = np.radians(phase)
    elif not re.search(r"\brad", of_phase) and (abs(phase) > 2 * np.pi + 0.02).any():
        raise ConfigError(
            f"the phase {names[1]} exceeds 2 pi, so it may be in degrees or unwrapped. Add _deg "
            "or _rad to the name of each phase."
        )
    return np.asarray(amplitude * np.exp(1j * phase))


def _places_by_rest(names: list[str], part: str) -> dict[str, list[int]]:
    places = defaultdict(list)
    for place, name in enumerate(names):
        if re.search(part, name):
            places[_UNIT.sub("", re.sub(part, "", name)).replace(" ", "")].append(place)
    return places

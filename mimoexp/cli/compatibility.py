"""Writes the compatibility table: `python -m mimoexp.cli.compatibility docs/compatibility.md`."""

import sys
from pathlib import Path
from typing import Any

from mimoexp._errors import IncompatibleError
from mimoexp.config.catalog import Catalog
from mimoexp.config.compose import Composer
from mimoexp.link import Link

_FLAT = {"channel": "ar1", "training": "periodic"}
_ECHOES = {"channel": "pedA", "channel.waveform": "single_carrier", "training": "periodic"}
_OFDM = {"channel": "vehA", "training": "comb"}
LINKS = {"flat": _FLAT, "single-carrier multipath": _ECHOES, "OFDM": _OFDM}
SLOT: dict[str, Any] = {"link": "nr", "channel": "tdlC", "link.prbs": 2, "fec": "ldpc"}
SOUNDING = {"link": "sounding"}
EXTRAS = {
    "16-QAM": {"modulation": "16qam"},
    "`map`": {"detector": "map"},
    "`hybrid`": {"training": "hybrid"},
}

_INTRODUCTION = """\
# Compatibility

This table shows which tracker runs with which code on which link. `make reference` writes it by
asking the parts themselves. Any other combination is refused before any work, with the reason and
an alternative. In a grid it is skipped and listed.

The [5G slot](nr.md) has only `code=multiplex`. The last column says what else the tracker accepts
on the other links. The detectors `zf`, `mmse` and `ml` work with every tracker, within their own
limits: `zf` needs as many observations as streams, and `ml` and `map` limit their candidates.
`differential` carries PSK only.
"""


def link_or_none(composer: Composer, settings: dict[str, Any]) -> Link | None:
    """The link with these settings and four receive antennas, unless it is refused."""
    try:
        return composer.build(*composer.compose({"n_rx": 4, "link": "auto"} | settings))
    except IncompatibleError:
        return None


def page() -> str:
    catalog = Catalog()
    composer, codes = Composer(catalog), list(catalog.built_in["code"])
    columns = ["Tracker", *(f"Codes, {name}" for name in LINKS), "5G slot", "Sounding", "Also"]
    lines = [_INTRODUCTION, f"| {' | '.join(columns)} |", "|" + "---|" * len(columns)]
    for tracker in catalog.built_in["tracker"]:
        cells, accepted = [f"`{tracker}`"], []
        for link in LINKS.values():
            tried = [link | {"tracker": tracker, "code": code} for code in codes]
            fitting = [settings for settings in tried if link_or_none(composer, settings)]
            cells.append(_in_words([settings["code"] for settings in fitting], codes))
            accepted += fitting
        for link in (SLOT, SOUNDING):
            cells.append("yes" if link_or_none(composer, link | {"tracker": tracker}) else "-")
        extras = [
            name
            for name, extra in EXTRAS.items()
            if any(link_or_none(composer, settings | extra) for settings in accepted)
        ]
        lines.append(f"| {' | '.join([*cells, ', '.join(extras) or '-'])} |")
    return "\n".join(lines) + "\n"


def _in_words(fitting: list[str], codes: list[str]) -> str:
    others = [code for code in codes if code not in fitting]
    if not others or not fitting:
        return "all" if fitting else "-"
    listed = ", ".join(f"`{code}`" for code in min(others, fitting, key=len))
    return f"all but {listed}" if len(others) <= len(fitting) else listed


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(page(), encoding="utf-8")

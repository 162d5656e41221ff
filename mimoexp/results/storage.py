"""A result as a file: a NumPy `.npz` of plain arrays, one of which is a JSON header."""

import io
import json
import zipfile
import zlib
from dataclasses import fields
from typing import Any

import numpy as np

from mimoexp.results.result import Result
from mimoexp.results.tally import Curve, RatioSums, Sample, Tally

FORMAT = 1
_MOMENTS = ("count", "total", "spread", "largest", "width", "first_bin")


class FormatError(ValueError):
    """The bytes are not a result that this version can read."""


def encode(result: Result, notes: dict[str, Any] | None = None) -> bytes:
    """The file's content. `notes` is JSON data that the writer wants back from `decode`."""
    tally = result.tally
    header = {
        "format": FORMAT,
        "config": result.config,
        "seconds": result.seconds,
        "stopped": result.stopped,
        "theory": result.theory,
        "provenance": result.provenance,
        "inputs": result.inputs,
        "trials": tally.trials,
        "decision_directed": tally.decision_directed,
        "units": tally.units,
        "samples": {
            name: {moment: getattr(sample, moment) for moment in _MOMENTS}
            for name, sample in tally.samples.items()
        },
        "peaks": {name: each.peak for name, each in tally.samples.items() if each.peak},
        "weights": {name: each.weights for name, each in tally.samples.items() if each.weights},
        "notes": notes or {},
    }
    arrays: dict[str, Any] = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
    for name, sample in tally.samples.items():
        arrays[f"bins/{name}"] = np.stack([sample.bin_totals, sample.bin_counts])
    for name, curve in tally.curves.items():
        arrays[f"curves/{name}"] = np.stack([getattr(curve, each.name) for each in fields(curve)])
    named = {"theory": result.theory_curves, "weights": result.weights, "losses": result.losses}
    for kind, each in named.items():
        arrays |= {f"{kind}/{name}": values for name, values in each.items()}
    content = io.BytesIO()
    np.savez_compressed(content, allow_pickle=False, **arrays)
    return content.getvalue()


def decode(content: bytes) -> tuple[Result, dict[str, Any]]:
    """The result and its notes."""
    try:
        with np.lib.npyio.NpzFile(io.BytesIO(content), allow_pickle=False) as arrays:
            header = json.loads(arrays["header"].tobytes())
            if header["format"] <= FORMAT:
                return _result(header, dict(arrays)), header["notes"]
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise FormatError(f"not a whole result file ({error})") from error
    raise FormatError(
        f"stored in format {header['format']}, and this version reads up to {FORMAT}:"
        " upgrade mimoexp"
    )


def _result(header: dict[str, Any], arrays: dict[str, Any]) -> Result:
    def under(prefix: str) -> dict[str, Any]:
        return {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}

    bins, peaks = under("bins/"), header.get("peaks", {})
    goodput = header["samples"].get("goodput")
    if "goodput" not in peaks and goodput and goodput["spread"] <= 1e-18 * goodput["count"]:
        peaks["goodput"] = goodput["largest"]  # an older file, in which all trials fared alike
    samples = {}
    for name, moments in header["samples"].items():
        totals, counts = bins[name]
        weights = RatioSums(*sums) if (sums := header.get("weights", {}).get(name)) else None
        samples[name] = Sample(
            **moments, bin_totals=totals, bin_counts=counts, peak=peaks.get(name), weights=weights
        )
    if header.get("decision_directed") is False and {"mse", "ber"} <= samples.keys():
        samples.setdefault("mse_locked", samples["mse"])  # older files of the slot lack it
    curves = {name: Curve(*rows) for name, rows in under("curves/").items()}
    directed, units = header.get("decision_directed"), header.get("units", 0)
    return Result(
        config=header["config"],
        tally=Tally(header["trials"], samples, curves, directed, units),
        seconds=header["seconds"],
        stopped=header["stopped"],
        theory=header["theory"],
        theory_curves=under("theory/"),
        provenance=header["provenance"],
        inputs=header["inputs"],
        weights=under("weights/"),
        losses=under("losses/"),
    )

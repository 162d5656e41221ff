"""Formats that are recognised but not read. Each refusal says how to convert the file."""

import json
import re
import tarfile
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from mimoexp._errors import ConfigError
from mimoexp.channels.recorded.formats.text import decoded

_TORCH_MAGIC = (0x1950A86A20F9469CFC6C).to_bytes(10, "little")  # pickled first, before version 1.6
_SIGMF_TYPE = re.compile(r"([cr])([fiu])(8|16|32|64)(?:_([lb])e)?")
_METADATA_BYTES = 2**24
_MEMBERS_SEEN = 64
_PACKED = {b"\x1f\x8b": "gzip", b"\xfd7zXZ": "xz", b"BZh": "bzip2", b"7z\xbc\xaf": "7-Zip"}
_CSI_LOG = (
    "Read it with the card's own tools or the package csiread, and save its CSI with numpy.save."
)
_PANDAS = "Convert it in Python:\n  import pandas; pandas.read_{}({{path!r}}).to_csv({{csv!r}})"
_BY_START = {
    rb"Octave-1-": "Octave's binary format. Save it there with: save -v7 h.mat H",
    rb"PAR1": f"a Parquet file. {_PANDAS.format('parquet')}",
    rb"ARROW1": f"a Feather file. {_PANDAS.format('feather')}",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet. Save its sheet as CSV.",
    rb"CDF[\1\2\5]": "a netCDF 3 file. Open it with xarray, and save the array with numpy.save.",
    rb"(\xd4\xc3|M<)\xb2\xa1|\n\r\r\n.{4}M<": f"a pcap file, as from Nexmon. {_CSI_LOG}",
    rb"..\xbb.{6}\0\0[\1-\3]{2}": f"a log of the Intel 5300 CSI Tool. {_CSI_LOG}",
}
_TOUCHSTONE = re.compile(
    r"^ *(#( +([kmg]?hz|[syzgh]|ri|ma|db|r +[\d.]+)\b){3,} *(!.*)?$|\[version\] +2)", re.I | re.M
)


def refuse_foreign(path: Path, head: bytes) -> None:
    """Raise a `ConfigError` if the file is in one of these formats."""
    packing = next((name for magic, name in _PACKED.items() if head.startswith(magic)), None)
    is_zip = head.startswith(b"PK\x03\x04")
    members = _zip_members(path) if is_zip else {}
    if packing or head[257:262] == b"ustar":
        members = _tar_members(path)
    names = {Path(name).name for name in members}
    if "data.pkl" in names or {"pickle", "tensors"} <= names or _TORCH_MAGIC in head[:32]:
        raise ConfigError(
            "this is a PyTorch file. It holds a pickle, and pickles are never read. Convert it in "
            "Python, picking the tensor out first if the file holds several:\n"
            f"  import numpy, torch; numpy.save({_converted(path)!r}, torch.load({str(path)!r}, "
            "map_location='cpu', weights_only=True).numpy(force=True))"
        )
    if sigmf := _sigmf(path, head, members):
        raise ConfigError(sigmf)
    for start, what in _BY_START.items():
        if re.match(start, head, re.DOTALL):
            raise ConfigError(
                "this is " + what.format(path=str(path), csv=_converted(path, ".csv"))
            )
    is_named_so = re.fullmatch(r"\.s\d+p", path.suffix, re.I)
    if is_named_so or _TOUCHSTONE.search(decoded(head).replace("\t", " ")):
        raise ConfigError(
            "this is a Touchstone file. Its rows are frequencies, so it is one sample of time. "
            "Stack the files in order of time with scikit-rf, and keep the ports that receive and "
            "those that transmit (here 2 and 1), for channel.axes=[time,subcarrier,rx,tx]:\n"
            f"  import glob, numpy, skrf; numpy.save({_converted(path)!r}, [skrf.Network(name)"
            f".s[:, 1:2, 0:1] for name in sorted(glob.glob({str(path.with_stem('*'))!r}))])"
        )
    if "xl/workbook.xml" in members or "content.xml" in members:
        raise ConfigError("this is a spreadsheet. Save its sheet as CSV.")
    if packing or (members and not (is_zip and any(name.endswith(".npy") for name in names))):
        kind = packing or ("zip" if is_zip else "tar")
        raise ConfigError(f"this is a {kind} archive. Unpack it, and give the file that it holds.")


def raw_samples(path: Path) -> ConfigError:
    """For binary content that has no known header."""
    return ConfigError(
        "this is not a NumPy, MATLAB, Octave, HDF5, JSON or CSV file. Pickles are never read. A "
        "Wi-Fi card's log (Atheros, PicoScenes) needs that card's reader. If it holds raw samples "
        "with no header, as GNU Radio writes, convert it in Python with your own type and antennas:"
        f"\n  import numpy; numpy.save({_converted(path)!r}, "
        f"numpy.fromfile({str(path)!r}, 'complex64').reshape(-1, 2, 2))"
    )


def _sigmf(path: Path, head: bytes, members: dict[str, bytes]) -> str | None:
    inside = next((name for name in members if name.endswith(".sigmf-meta")), None)
    beside = path.with_suffix(".sigmf-meta") if path.suffix.startswith(".sigmf-") else path
    if inside:
        data, metadata = inside.removesuffix("meta") + "data", members[inside]
    elif beside != path or path.suffix == ".sigmf-meta" or b'"core:' in head:
        data, metadata = str(path.with_suffix(".sigmf-data")), b""
        with suppress(OSError), beside.open("rb") as file:
            metadata = file.read(_METADATA_BYTES)
    else:
        return None
    about: dict[str, Any] = {}
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        about = dict(json.loads(metadata)["global"])
    stated = _SIGMF_TYPE.fullmatch(str(about.get("core:datatype")))
    field, kind, bits, order = stated.groups() if stated else ("c", "f", "32", "l")
    line = f"numpy.fromfile({data!r}, '{'>' if order == 'b' else '<'}{kind}{int(bits) // 8}')"
    line += ".astype(float)"
    if kind == "u":
        line = f"({line} - {2 ** (int(bits) - 1)})"
    streams = about.get("core:num_channels")
    line += ".view(complex)" * (field == "c")
    line += f".reshape(-1, {streams if isinstance(streams, int) else 1})"
    return (
        "this is a SigMF recording, which usually holds a received signal and not a channel. If "
        f"its samples are channel estimates, {'unpack the archive and ' if inside else ''}convert "
        f"them in Python, with the last length split into your antennas"
        f"{'' if stated else ' (no data type was found, so cf32_le is assumed)'}:\n"
        f"  import numpy; numpy.save({_converted(path)!r}, {line})"
    )


def _converted(path: Path, ending: str = ".npy") -> str:
    return path.stem + "-converted" * (path.suffix == ending) + ending


def _zip_members(path: Path) -> dict[str, bytes]:
    """The members' names, and the content of the first that is SigMF's metadata."""
    with zipfile.ZipFile(path) as archive:
        members = dict.fromkeys(archive.namelist(), b"")
        for name in [name for name in members if name.endswith(".sigmf-meta")][:1]:
            with archive.open(name) as file:
                members[name] = file.read(_METADATA_BYTES)
    return members


def _tar_members(path: Path) -> dict[str, bytes]:
    """As `_zip_members`, for the first members; nothing if it is no tar archive."""
    members = {}
    with suppress(tarfile.TarError), tarfile.open(path) as archive:
        for _, member in zip(range(_MEMBERS_SEEN), archive, strict=False):
            members[member.name] = b""
            if member.name.endswith(".sigmf-meta") and (file := archive.extractfile(member)):
                members[member.name] = file.read(_METADATA_BYTES)
                break
    return members

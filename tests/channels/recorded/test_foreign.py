"""Formats that are refused by name."""

import gzip
import io
import json
import pickle
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from channel_files import FLAT, fading, replay, unit

from mimoexp._errors import ConfigError
from mimoexp.channels import FromFile


class LeavesAMark:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def refusal(name):
    with pytest.raises(ConfigError) as caught:
        FromFile(name, FLAT)
    assert "damaged" not in str(caught.value) and not Path("unpickled").exists()
    return caught.value.problem


def pack(name, members, mode):
    if mode == "zip":
        with zipfile.ZipFile(name, "w") as archive:
            for member, content in members.items():
                archive.writestr(member, content)
        return
    with tarfile.open(name, mode) as archive:
        for member, content in members.items():
            (about := tarfile.TarInfo(member)).size = len(content)
            archive.addfile(about, io.BytesIO(content))


def test_pytorch_in_each_of_its_three_forms():
    trap = pickle.dumps(LeavesAMark(), 2)
    pack("zip.bin", {"a/data.pkl": trap, "a/data/0": b"1234"}, "zip")
    pack("tar.bin", {"sys_info": trap, "pickle": trap, "tensors": b"", "storages": b""}, "w")
    for protocol in (2, 4):
        Path(f"{protocol}.bin").write_bytes(pickle.dumps(0x1950A86A20F9469CFC6C, protocol) + trap)
    for name in ("zip.bin", "tar.bin", "2.bin", "4.bin"):
        said = refusal(name)
        assert "PyTorch" in said and "torch.load(" in said and "weights_only=True" in said


@pytest.mark.parametrize(
    ("datatype", "stored", "offset"),
    [("cf32_le", "<f4", 0), ("ci16_be", ">i2", 0), ("cu8", "u1", 128)],
)
@pytest.mark.parametrize("form", ["meta", "data", "w", "w:gz", "w:xz", "zip"])
def test_the_line_for_sigmf_converts_it(datatype, stored, offset, form):
    parts = np.arange(-12, 12)
    about = {"global": {"core:datatype": datatype, "core:num_channels": 3}}
    members = {
        "a.sigmf-data": (parts + offset).astype(stored).tobytes(),
        "a.sigmf-meta": json.dumps(about).encode(),
    }
    for member, content in members.items():
        Path(member).write_bytes(content)
    if form not in ("meta", "data"):
        pack("a.sigmf", members, form)
    said = refusal(f"a.sigmf-{form}" if form in ("meta", "data") else "a.sigmf")
    assert "SigMF" in said
    exec(said.splitlines()[-1].strip())
    assert np.array_equal(np.load("a.npy"), (parts[::2] + 1j * parts[1::2]).reshape(4, 3))


def test_other_known_formats_are_named():
    Path("a.gz").write_bytes(gzip.compress(b"1,2\n3,4\n"))
    Path("a.oct").write_bytes(b"Octave-1-L\0\1\0\0\0H")
    pack("a.xlsx", {"xl/workbook.xml": b""}, "zip")
    pack("a.zip", {"a.mat": b""}, "zip")
    for name, words in {"gz": "gzip", "oct": "save -v7", "xlsx": "as CSV", "zip": "Unpack"}.items():
        assert words in refusal(f"a.{name}")


H = np.round(30 * fading(40, 2, 2))
PARTS = H[..., None].view(float).reshape(40, 8)
TABLE = pd.DataFrame(PARTS, columns=[f"h{n}_{part}" for n in range(4) for part in ("re", "im")])


@pytest.mark.parametrize("orient", ["records", "columns"])
def test_a_table_in_json_is_shown_the_way_out(orient):
    TABLE.to_json("a.json", orient=orient)
    assert "table in JSON" in refusal("a.json")


@pytest.mark.parametrize(
    ("write", "name", "converted", "shape"),
    [
        (H.astype(np.complex64).tofile, "raw", "a.npy", None),
        (TABLE.to_parquet, "Parquet", "a.csv", [2, 2]),
        (TABLE.to_feather, "Feather", "a.csv", [2, 2]),
    ],
)
def test_the_line_in_a_refusal_converts_the_file(write, name, converted, shape):
    write("a.dat")
    said = refusal("a.dat")
    assert name in said
    exec(said.splitlines()[-1].strip(), {})
    channel = FromFile(converted, FLAT, shape=shape)
    assert np.allclose(replay(channel, 40)[..., 0], unit(H))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.S4P", b"1 2 3\n4 5 6\n", "Touchstone"),
        ("a.txt", b"! VNA\r\n# MHZ S DB R 50\r\n1 2 3\r\n", "Touchstone"),
        ("a.ts", b"[Version] 2.0\n1 2 3\n", "Touchstone"),
        ("a.dat", b"\x01\x89\xbbtime\x05\0\0\0\3\2", "Intel 5300"),
        ("a.dat", b"\xd4\xc3\xb2\xa1\2\0\4\0", "Nexmon"),
    ],
)
def test_instruments_files_are_named(name, content, cause):
    Path(name).write_bytes(content)
    assert cause in refusal(name)

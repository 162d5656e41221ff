"""MATLAB's and Octave's files: structs, cells and objects."""

import json
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from channel_files import (
    FLAT,
    MATLAB_WRITERS,
    Cell,
    Opaque,
    Structs,
    fading,
    replay,
    save_matlab_5,
    save_matlab_73,
    saved,
    unit,
)

from mimoexp._errors import ConfigError
from mimoexp.channels import FromFile
from mimoexp.channels.recorded.formats.contents import Array
from mimoexp.channels.recorded.formats.detection import format_of

H = fading(12, 3, 2)
FROM_MATLAB = Path(scipy.io.__file__).parent / "matlab" / "tests" / "data"

each_writer = pytest.mark.parametrize("save", MATLAB_WRITERS.values(), ids=MATLAB_WRITERS)


def read(axes=FLAT, variable=None):
    return replay(FromFile("a.mat", axes, variable), len(H))[..., 0]


@each_writer
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("x", H),
        ("x.walk.H", {"fs": 1e3, "walk": {"note": "hall", "H": H, "place": Opaque("table")}}),
        ("x", Cell(H)),
        ("x", Cell(H, (12, 1))),
        ("x", Cell([H])),
        ("x.csi", Structs({"stamp": 1.5 * n, "csi": h} for n, h in enumerate(H))),
        ("x.csi", Structs(({"csi": h, "mac": "aa"} for h in H), (12, 1))),
        ("x.at.csi", Cell({"at": {"csi": h}, "rssi": -40.5} for h in H)),
        ("x.csi", Structs([{"csi": Cell(H)}])),
        ("x.1", Cell(["hall", H, 2.5])),
    ],
)
@pytest.mark.slow
def test_the_only_candidate_is_found_wherever_it_sits(save, name, value):
    save("a.mat", {"place": Opaque("string"), "x": value, "snr": 20.0, "none": np.zeros((0, 0))})
    assert np.allclose(read(), unit(H), rtol=1e-14)
    assert np.allclose(read(variable=name), unit(H), rtol=1e-14)
    assert FromFile("a.mat", FLAT).notes()[0].startswith(f"Read {name} of shape")


@each_writer
def test_a_matrix_of_cells_gives_two_axes(save):
    save("a.mat", {"H": Cell([H[:, rx, tx, None] for tx in range(2) for rx in range(3)], (3, 2))})
    assert np.allclose(read(["rx", "tx", "time"]), unit(H))


@each_writer
def test_an_array_in_a_struct_is_as_much_a_candidate_as_one_beside_it(save):
    save("a.mat", {"estimate": H.conj(), "result": {"H": H}})
    with pytest.raises(ConfigError, match=r"estimate \(12, 3, 2\), result.H \(12, 3, 2\)"):
        read()
    with pytest.raises(ConfigError, match=r"Did you mean result\.H"):
        read(variable="result.h")
    assert np.allclose(read(variable="result.H"), unit(H))


@each_writer
def test_entries_that_differ_are_not_stacked_and_nothing_is_taken_in_their_place(save):
    save("a.mat", {"walks": Cell([H, H, H[:7]]), "noise": H.conj()})
    with pytest.raises(ConfigError, match="must name the channel among: "):
        read()
    with pytest.raises(ConfigError, match=r"entry 0 is \(12, 3, 2\) and entry 2 is \(7, 3, 2\)"):
        read(variable="walks")
    assert np.allclose(read(variable="walks.1"), unit(H))


@each_writer
@pytest.mark.slow
def test_two_variables_are_joined_only_when_asked(save):
    packets = Structs({"re": h.real, "im": h.imag} for h in H)
    save("a.mat", {"H_im": H.imag, "H_re": H.real, "p": packets, "short": H.real[:5], "z": H})
    assert np.allclose(read(variable=["H_re", "H_im"]), unit(H))
    assert np.allclose(read(variable=["p.re", "p.im"]), unit(H))
    assert "variable=[H_re,H_im]" in FromFile("a.mat", FLAT, "H_re").warnings(12, 1)[-1]
    for variable, cause in [
        (None, "channel.variable=[H_re,H_im]"),
        (["H_re", "short"], "one shape"),
        (["H_re", "z"], "must be real"),
        (["H_re"], "two arrays"),
        (["H_re", "H_re"], "two arrays"),
    ]:
        with pytest.raises(ConfigError, match=re.escape(cause)):
            read(variable=variable)


@pytest.mark.parametrize("save", [save_matlab_5, save_matlab_73])
def test_an_object_is_named_for_what_it_is(save):
    save("a.mat", {"log": Opaque("table")})
    for variable in (None, "log"):
        with pytest.raises(ConfigError, match="a MATLAB table"):
            read(variable=variable)


def test_whole_numbers_keep_their_value_in_any_stored_type():
    h = np.round(20 * H.real) + 1j * H.imag
    save_matlab_5("a.mat", {"H": h})
    assert np.allclose(read(), unit(h))


def test_a_text_whose_size_is_overstated_does_not_hide_what_follows():
    save_matlab_5("a.mat", {"x": {"place": "hall", "H": H}})
    content, tag = Path("a.mat").read_bytes(), bytes([14, 0, 0, 0, 48, 0, 0, 0])
    assert content.count(tag) == 1
    Path("a.mat").write_bytes(content.replace(tag, bytes([14, 0, 0, 0, 52, 0, 0, 0])))
    assert np.allclose(read(), unit(H))


def test_version_4():
    scipy.io.savemat("a.mat", {"note": "hall", "H": H[:, 0], "fs": 1e3}, format="4")
    assert np.array_equal(read(["time", "tx"]), replay(saved(H[:, :1]), 12)[..., 0])


def test_hdf5_names_take_dots_or_slashes():
    with h5py.File("a.mat", "w") as file:
        file["walk/H"], file["other"] = H, H.conj()
    for variable in ("walk/H", "/walk/H", "walk.H"):
        assert np.allclose(read(variable=variable), unit(H))


def test_cells_that_contain_themselves_are_refused():
    save_matlab_73("a.mat", {"c": Cell([H, H])})
    with h5py.File("a.mat", "r+") as file:
        file["c"][0, 0] = file["c"][1, 0] = file["c"].ref
    with pytest.raises(ConfigError, match="contain each other"):
        read()


def test_an_array_that_was_never_written_fills_no_disk():
    with h5py.File("a.mat", "w") as file:
        file.create_dataset("H", (10**11, 2, 2), complex, chunks=(10, 2, 2))
    with pytest.raises(ConfigError, match="never written"):
        read()


def test_octave_types_and_line_ends():
    text = (
        "# name: f\n# type: function handle\n@<anonymous>\n@(x) a * x\n# length: 1\n"
        "# name: a\n# type: matrix\n# rows: 1\n# columns: 2\n 1 2\n\n"
        "# name: t\n# type: double_range\n# base, limit, increment\n0 2 1\n\n"
        "# name: ok\n# type: bool matrix\n# ndims: 2\n 1 2\n 1\n 0\n\n"
        "# name: H\n# type: global float complex matrix\n# rows: 2\n# columns: 2\n"
        " (1,2) (3,-4e-1)\n (NA,0) (-Inf,6)\n\n"
        "# name: n\n# type: int16 matrix\n# ndims: 2\n 2 2\n  1\n  2\n  3\n  4\n"
    )
    (path := Path("a.txt")).write_text(text, newline="\r\n")
    with format_of(path).read(path) as variables:
        assert [name for name, each in variables.items() if isinstance(each, Array)] == ["H", "n"]
        expected = [[1 + 2j, 3 - 0.4j], [np.nan, complex(-np.inf, 6)]]
        assert np.array_equal(variables["H"].read(), expected, equal_nan=True)
        assert variables["n"].read().tolist() == [[1, 3], [2, 4]]


@pytest.mark.skipif(not FROM_MATLAB.is_dir(), reason="SciPy was installed without its tests")
def test_files_that_matlab_wrote_give_what_scipy_reads():
    """They come from versions 4.2 to 8, on machines of both byte orders."""
    compared = 0
    for path in sorted(FROM_MATLAB.glob("test*.mat")):
        if "hdf5" in path.name:
            continue
        expected = scipy.io.loadmat(path, simplify_cells=True)
        with format_of(path).read(path) as variables:
            for name, array in variables.items():
                if isinstance(array, Array) and 0 not in array.shape:
                    right = _follow(expected, name.split("."))
                    assert np.array_equal(array.read().squeeze(), np.squeeze(right)), (path, name)
                    compared += 1
    assert compared > 50


def _follow(value, steps):
    if not steps:
        return np.array(value.tolist() if isinstance(value, np.ndarray) else value)
    if steps[0].isdigit():
        return _follow(value[int(steps[0])], steps[1:])
    if isinstance(value, dict):
        return _follow(value[steps[0]], steps[1:])
    return np.array([_follow(each, steps) for each in value])


@pytest.mark.parametrize("indent", [None, 1])
def test_json_as_one_value_or_as_records(indent):
    h = fading(8, 3, 2)
    records = [{"t": n, "re": z.real.tolist(), "im": z.imag.tolist()} for n, z in enumerate(h)]
    parts, with_parts = h[..., None].view(float).tolist(), [*FLAT, "complex"]
    for text, axes, variable in [
        (json.dumps(parts, indent=indent), with_parts, None),
        (json.dumps({"place": "hall", "fs": 1e3, "H": parts}, indent=indent), with_parts, None),
        (json.dumps(records, indent=indent), FLAT, ["re", "im"]),
        ("\n".join(map(json.dumps, records)), FLAT, ["re", "im"]),
    ]:
        Path("a.json").write_text(text)
        assert np.allclose(replay(FromFile("a.json", axes, variable), 8)[..., 0], unit(h))


def test_variables_named_amplitude_and_phase_are_joined_as_such():
    h = fading(8, 3, 2)
    np.savez("a.npz", csiPhase=np.angle(h), csiAmp=abs(h), h_re=h.real, h_im=h.imag)
    assert np.allclose(replay(FromFile("a.npz", FLAT, ["csiPhase", "csiAmp"]), 8)[..., 0], unit(h))
    assert "h_im comes first" in FromFile("a.npz", FLAT, ["h_im", "h_re"]).warnings(8, 1)[0]

import io
import json
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from small_runs import QUICK

from mimoexp._errors import ConfigError
from mimoexp._groups import GROUPS
from mimoexp.analysis.table import results_table
from mimoexp.config.catalog import Catalog
from mimoexp.results import Run
from mimoexp.results.storage import FORMAT, FormatError, decode, encode
from mimoexp.store.disk import Store
from mimoexp.sweep.plan import make_plan
from mimoexp.workflows.rerun import is_identical, replan
from mimoexp.workflows.sweep import run_sweep

FOLDERS = [Path(__file__).with_name(f"format{number}") for number in range(1, FORMAT + 1)]


@pytest.fixture
def result(lab):
    return run_sweep(QUICK, track=False).runs[0].result


@pytest.mark.slow
def test_every_valid_config_round_trips_and_plans_the_same_run_again(result):
    draw, catalog, store = random.Random(0), Catalog(), Store()
    options = [(group, name) for group in GROUPS for name in catalog.options(group)]
    options.remove(("channel", "file"))
    checked = set()
    for group, name in options * 2:
        other = draw.choice(options)
        words = ["=".join(other), f"{group}={name}", f"snr={draw.uniform(-20, 40)!r}"]
        words += [f"seed={draw.randrange(2**63)}", f"trials={draw.choice(['auto', 7, 10**12])}"]
        words += [f"assume.snr={draw.choice(['null', 0.1])}", f"n_rx={draw.randint(2, 4)}"]
        for attempt in (words, words[1:]):
            try:
                (point,) = make_plan(attempt, catalog=catalog).runs
                break
            except ConfigError:
                point = None
        if point:
            store.save(point.key, replace(result, config=point.config))
            loaded = store.load(point.key)
            assert loaded.config == point.config and is_identical(loaded, result)
            assert replan(Run(loaded)).runs[0].key == point.key, attempt
            checked.add((group, name))
    assert checked == set(options)


def test_a_newer_format_is_refused_by_name(result):
    arrays = dict(np.load(io.BytesIO(encode(result))))
    header = json.loads(arrays["header"].tobytes()) | {"format": FORMAT + 1}
    newer = io.BytesIO()
    np.savez(newer, **arrays | {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)})
    with pytest.raises(FormatError, match="upgrade mimoexp"):
        decode(newer.getvalue())


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_stored_files_of_every_format_still_open(folder):
    """`expected.json` has what the version that wrote the files computed."""
    expected = json.loads((folder / "expected.json").read_text())
    assert set(expected) == {path.name for path in folder.glob("*.npz")} and expected
    for name, values in expected.items():
        result, notes = decode((folder / name).read_bytes())
        row = results_table([Run(result)]).iloc[0]
        assert {key: row[key] for key in values["row"]} == pytest.approx(values["row"], rel=1e-12)
        assert result.parameters == values["parameters"] and notes == values["notes"]
        assert result.tally.curves["mse"].mean.tolist() == values["mse_against_step"]
        assert result.tally.samples["mse"].bin_totals[0] == values["first_bin"]

"""MLflow's UI in Chromium. One store, one server and one browser serve all these tests."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlparse

import pytest
from small_runs import QUICK

import mimoexp
from mimoexp.mlflow_log.client import ENVIRONMENT
from mimoexp.mlflow_log.ui import SERVER_ENVIRONMENT
from mimoexp.mlflow_log.view import link
from mimoexp.store.history import find_sweep
from mimoexp.workflows.sweep import run_sweep

pytestmark = pytest.mark.slow

LABEL = "<b>a</b> *b* | [c](d) & e_f_"
VARIANTS = {LABEL: {"tracker": "rls"}, "other": {"tracker": "lms"}, "third": {"tracker": "kalman"}}
WORDS = [*(w for w in QUICK if w != "tracker=rls"), "training.data=40", "mlflow.experiment=shown"]
CHARTS = """() => [...document.querySelectorAll('.js-plotly-plot')]
    .filter(chart => chart.querySelector('.scatterlayer .trace'))
    .map(chart => [chart.layout.yaxis.type, chart.data
        .filter(trace => trace.hoverinfo != 'skip')  // each line's copy, for smoothing
        .map(trace => ({name: trace.name, x: trace.x, y: trace.y, colour: trace.marker.color}))])"""
IS_UNCOVERED = """label => {
    const {x, y, height} = label.getBoundingClientRect();
    return document.elementFromPoint(x + 2, y + height / 2) == label;
}"""


@pytest.fixture(scope="module")
def served(tmp_path_factory, empty_database):
    """A first sweep, a second that reuses two of its runs, and ten more."""
    folder = tmp_path_factory.mktemp("served")
    shutil.copy(empty_database, folder)
    (folder / "mlruns/0").mkdir(parents=True)
    (folder / "mlruns/0/meta.yaml").write_text("name: an old file store")
    (folder / "experiments").mkdir()
    for name, labels in {"three": VARIANTS, "two": ["other", LABEL]}.items():
        variants = {label: VARIANTS[label] for label in labels}
        (folder / f"experiments/{name}.yaml").write_text(json.dumps({"variants": variants}))
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("MLFLOW_")]:
            patch.delenv(name)
        patch.setattr(sys, "path", list(sys.path))
        patch.chdir(folder)
        words = [*WORDS, "channel.doppler=0.003"]
        first = run_sweep(["experiment=three", *words, "snr=0,2.5,40", "figures=true"])
        second = run_sweep(["experiment=two", *words, "snr=0", "channel.doppler=0.003,0.02"])
        for seed in range(10):
            run_sweep([*WORDS, f"seed={seed}"])
        command = [sys.executable, "-m", "mimoexp", "ui", first.id, "--port", "0"]
        environment = os.environ | ENVIRONMENT | SERVER_ENVIRONMENT
        process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment)
        view = find_sweep(second.id).view
    with process:
        try:
            charts, table = (process.stdout.readline().split()[-1] for _ in range(2))
            assert charts.startswith("http://127.0.0.1:"), charts
            address = charts.partition("/#")[0]
            later = link(address, "1", view)
            yield SimpleNamespace(
                folder=folder, address=address, charts=charts, table=table, later=later, first=first
            )
        finally:
            process.send_signal(signal.SIGTERM)
    with socket.socket() as probe:  # the server has ended with its command
        assert probe.connect_ex(("127.0.0.1", urlparse(address).port)) != 0


@pytest.fixture(scope="module")
def page(served):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        context = browser.new_context(viewport={"width": 1800, "height": 1200})
        context.set_default_timeout(120_000)
        context.route(
            lambda url: not url.startswith(f"{served.address}/") or "/assistant/" in url,
            lambda route: route.abort(),
        )
        yield context.new_page()


def visit(page, address):
    page.goto("about:blank")
    page.goto(address)


def drawn(page, count):
    """The scale and the lines of each chart, once `count` charts have their whole curves."""
    page.wait_for_function(
        f"({CHARTS})().filter(c => c[1].every(t => t.x.length > 1)).length >= {count}"
    )
    return [(scale, {t["name"]: t for t in traces}) for scale, traces in page.evaluate(CHARTS)]


@pytest.fixture(scope="module")
def first_charts(served, page):
    """Each page takes seconds to load, so this one is read once."""
    visit(page, served.charts)
    charts = drawn(page, 3)
    legend = [page.get_by_text(f"{label} (ber)").evaluate(IS_UNCOVERED) for label in VARIANTS]
    return charts, legend


def test_an_old_sweep_shows_its_own_points_and_no_zeros_on_a_log_axis(served, first_charts):
    def points(label, metric):
        runs = [run.result for run in served.first.runs if run.variant == label]
        return [(each.config["snr"], each.estimates[metric].value) for each in runs]

    assert any(points(label, "ber")[-1] == (40, 0) for label in VARIANTS)
    charts, legend = first_charts
    assert all(legend)
    expected = {"ber": "log", "mse": "log", "slips": "linear"}
    for metric, (scale, lines) in zip(expected, charts, strict=True):
        assert scale == expected[metric] and lines.keys() == VARIANTS.keys()
        for label, line in lines.items():
            shown = [(x, y) for x, y in points(label, metric) if y or scale == "linear"]
            assert list(zip(line["x"], line["y"], strict=True)) == shown


def test_a_later_sweep_has_whole_curves_in_the_same_colours(served, page, first_charts):
    visit(page, served.later)
    first, later = first_charts[0][0][1], drawn(page, 2)[0][1]
    assert len({line["colour"] for line in first.values()}) == 3
    assert later.keys() == {LABEL, "other"}
    for label, line in later.items():
        assert (line["x"], line["y"][0]) == ([0.003, 0.02], first[label]["y"][0])
        assert line["colour"] == first[label]["colour"]


def test_a_reused_run_leads_back_to_its_sweep_whose_curve_has_its_own_description(served, page):
    visit(page, served.table)
    run = page.get_by_role("link", name="other snr=0")
    run.wait_for()
    headings = page.get_by_role("columnheader").all_inner_texts()
    assert {"snr", "ber", "mse", "slips"} <= {each.strip() for each in headings}
    run.click()
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="charts", exact=True).click()
    with opened.value as tab:
        assert drawn(tab, 3)[0][1].keys() == VARIANTS.keys()
        tab.get_by_role("link", name=LABEL, exact=True).click()
        tab.wait_for_function("document.querySelector('img[src*=preview]')?.naturalWidth > 0")
        assert tab.locator("code", has_text="snr=0,2.5,40").count() == 1
        assert tab.locator("td").all_text_contents().count(LABEL) == 3


def test_a_sweep_sent_from_another_folder_has_its_files_in_the_served_one(served, lab, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("MLFLOW_TRACKING_URI", served.address)
        sweep = run_sweep([*WORDS, "snr=31,32", "figures=true"])
        curve = find_sweep(sweep.id).curves[0]
        condition = "metrics.snr > 30 and metrics.snr < 33"
        sent = mimoexp.load(filter=condition).table
    assert not sweep.problems and not Path("mlruns/1").exists()
    assert (served.folder / f"mlruns/1/{curve}/artifacts/sweep/preview.png").exists()
    with chdir(served.folder):
        assert len(sent) == 2 and mimoexp.load(filter=condition).table.equals(sent)

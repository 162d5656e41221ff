"""Every built-in preset is valid, draws what it says, and has the runs that its claims name."""

import numpy as np
import pytest

from mimoexp.analysis.claims import judge, parse_claims
from mimoexp.analysis.plot import parse_plots
from mimoexp.analysis.quantities import matching
from mimoexp.analysis.series import charts
from mimoexp.config.presets import preset_files
from mimoexp.results import Curve, Result, Run, Sample, Tally
from mimoexp.sweep.plan import make_plan

FIGURES = {
    "balakumar": "fig1 fig2",
    "karami": "fig3 fig4 fig5 fig6 fig7 fig8 fig9 fig10 fig11 table2",
    "eitel": "fig2 fig3 fig4 fig5 fig6 fig7 fig8 fig9",
    "loiola": "fig1 fig2 fig3",
    "srivastava": "fig5a fig5b fig6a fig6b fig7a fig7b fig8a fig8b",
}


def unsimulated(point, with_theory):
    """A run of the right shape, with numbers that mean nothing."""
    link = point.link.open()
    sample = Sample.of(np.array([0.1, 0.2]), 0)
    curve = Curve(*(np.full(link.steps, each) for each in (2.0, 0.3, 0.05)))
    samples = dict.fromkeys(["ber", "ser", "mse", "nmse", "goodput", "slips", "bler"], sample)
    samples["spectral_efficiency"] = sample
    tally = Tally(2, samples, dict.fromkeys(["ber", "mse", "nmse"], curve))
    theory = link.theory()[0] if with_theory else {}
    return Run(Result(point.config, tally, 1.0, "count", theory), None, point.variant)


def test_every_result_figure_of_the_papers_has_a_preset():
    wanted = {f"{paper}/{name}" for paper, names in FIGURES.items() for name in names.split()}
    assert wanted <= set(preset_files())


# A search has no curves to draw until it has run. test_conformance.py tests this one.
@pytest.mark.parametrize("name", sorted(preset_files().keys() - {"nr/conformance"}))
@pytest.mark.slow
def test_preset(name):
    plan = make_plan([f"experiment={name}"])
    assert [warning for warning in plan.warnings if warning.startswith("Skipped")] == []
    content = plan.preset.content
    claims = parse_claims(content.get("claims"))
    with_theory = any("theory" in (claim.against or {}) for claim in claims)
    runs = [unsimulated(point, with_theory) for point in plan.runs]

    plots = parse_plots(content["plot"])
    figures = charts(runs, plots)
    assert len(figures) == len(plots)
    looks = {}
    for panel in (panel for chart in figures for panel in chart.panels):
        assert len({series.look for series in panel.series}) == len(panel.series)
        assert all(looks.setdefault(each.label, each.look) == each.look for each in panel.series)
    assert all(matching(runs, plot.theory_of) for plot in plots)
    for claim in claims:
        cases = judge(claim, runs).cases  # raises unless each selection names one run or curve
        assert claim.gain_at or all(case.found for case in cases), claim.says

"""Tables, comparisons and figures from stored runs. Nothing is computed again."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from mimoexp._groups import GROUPS
from mimoexp.analysis.selection import select
from mimoexp.results import Run
from mimoexp.store.identity import digest, used_code
from mimoexp.workflows.load import Stored
from mimoexp.workflows.questions import Answer, Question, with_baseline
from mimoexp.workflows.report_folder import ReportFolder
from mimoexp.workflows.report_page import write_report_page


@dataclass(frozen=True)
class Report:
    lines: list[str]  # for a terminal
    folder: Path
    warnings: list[str]


def make_report(
    source: Stored,
    where: Mapping[str, str],
    question: Question,
    output: Path | None,
    html: bool = False,
) -> Report:
    runs = select(source.runs, where)
    if question.baseline is not None:
        runs, baseline = with_baseline(runs, question.baseline)
        question = replace(question, baseline=baseline)
    answer = Answer(runs, question, prefix="--")
    name = digest(repr(question), [[run.variant, run.result.config] for run in runs])[:8]
    folder = ReportFolder(f"report-{name}", output)
    figures, warnings = answer.write(folder.path, source.plot), _warnings(runs)
    if html:
        write_report_page(answer, figures, folder.path / "report.html", source.sweeps, warnings)
    folder.note(runs)
    return Report(answer.lines(), folder.path, warnings)


def _warnings(runs: list[Run]) -> list[str]:
    warnings = []
    versions: dict[str, set[str | None]] = {}
    results = [run.result for run in runs]
    # An edit to code that none of these runs uses makes no second version.
    if any(each.provenance.get("source.used") != used_code(each.config) for each in results):
        versions["mimoexp"] = {each.provenance.get("source") for each in results}
    for result in results:
        for group in GROUPS:
            if own := result.provenance.get(f"source.{group}"):
                versions.setdefault(result.config[group]["_target_"], set()).add(own)
    for name, digests in versions.items():
        if len(digests) > 1:
            warnings.append(
                f"These runs come from {len(digests)} versions of {name}, so a difference may be"
                " the code's. `rerun` checks a run against today's."
            )
    samples = [each.tally.samples.get("diverged") for each in results]
    if diverged := sum(bool(sample and sample.total) for sample in samples):
        warnings.append(f"A tracker diverged in {diverged} of these runs: see results.csv.")
    return warnings

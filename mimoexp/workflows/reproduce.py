"""Runs the presets of some papers, judges their claims, and writes one page of both."""

import re
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mimoexp._errors import ConfigError, SettingError, StoreError, suggestion
from mimoexp.analysis.claims import Case, Claim, Verdict, judge, judge_requirements, parse_claims
from mimoexp.analysis.plot import parse_plots
from mimoexp.analysis.table import write_csv
from mimoexp.config.files import summary
from mimoexp.config.presets import load_preset, preset_files
from mimoexp.config.values import flatten
from mimoexp.execution.observer import Observer
from mimoexp.mlflow_log import log_report
from mimoexp.render.figures import write_figures
from mimoexp.render.page import Section, count_outcomes, verdict_table, write_markdown, write_page
from mimoexp.results import as_text
from mimoexp.store.identity import provenance
from mimoexp.sweep.plan import Plan, make_plan
from mimoexp.workflows.report_folder import ReportFolder
from mimoexp.workflows.sweep import Sweep, carry_out, command_of, command_tags

PAPERS = ("balakumar", "karami", "eitel", "loiola", "srivastava")


@dataclass(frozen=True)
class Reproduction:
    sections: list[Section]
    page: Path
    run_id: str | None  # of the report in MLflow
    problems: list[str]


@dataclass(frozen=True)
class _Task:
    name: str
    words: list[str]  # the command line that runs this preset alone
    plan: Plan
    claims: list[Claim]


def reproduce(
    names: Sequence[str],
    overrides: Sequence[str],
    quick: bool,
    output: Path | None,
    observer: Observer,
) -> Reproduction:
    """`names` are folders of presets, or presets. All are checked before any is run."""
    tasks = [_task(name, overrides, quick) for name in presets_of(names or PAPERS)]
    title = " ".join([*(names or ["papers"]), "quick" if quick else "full"])
    place = ReportFolder(re.sub(r"\W+", "-", title)[:100], output)
    folder = place.path
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ConfigError(f"The report cannot be written to {folder}: {error.strerror}.") from error
    sections, runs = [], []
    seconds: dict[str, float] = {}  # by config, since presets share runs
    for number, task in enumerate(tasks, 1):
        observer.tell(f"{task.name} ({number} of {len(tasks)})")
        sweep = carry_out(task.plan, command_tags(task.words), figures=False, observer=observer)
        seconds |= {repr(run.result.config): run.result.seconds for run in sweep.runs}
        runs += sweep.runs
        sections.append(_section(task, sweep, folder))
    facts = {
        "Command": command_of(["reproduce", *names, *(["--quick"] * quick), *overrides]),
        "Runs": f"{len(seconds)}, in {sum(seconds.values()):.0f} CPU-seconds",
        "Code": " ".join(provenance().get(key, "") for key in ("mimoexp", "commit")),
        "Written": time.strftime("%Y-%m-%d %H:%M %Z"),
    }
    page, verdicts = folder / "report.html", folder / "verdicts.csv"
    write_page(sections, facts, page)
    write_csv(verdict_table(sections), verdicts)
    write_markdown(sections, folder / "verdicts.md")
    place.note(runs)
    problems = [f"{each.preset}: {problem}" for each in sections for problem in each.problems]
    counts = {name.replace(" ", "_"): count for name, count in count_outcomes(sections).items()}
    try:
        run_id = log_report("reproduce", title, [page, verdicts], counts)
    except StoreError as error:
        return Reproduction(sections, page, None, [*problems, f"Report not logged. {error}"])
    return Reproduction(sections, page, run_id, problems)


def presets_of(names: Sequence[str]) -> list[str]:
    """Each folder's presets: its figures and tables in their order, then the others."""

    def order(preset: str) -> tuple[bool, list[str]]:
        numbered = re.search(r"/(fig|table)\d", preset)
        return not numbered, [part.zfill(6) for part in re.split(r"(\d+)", preset)]

    known = sorted(preset_files(), key=order)
    chosen = []
    for name in names:
        wanted = name.lower().rstrip("/")
        found = [each for each in known if wanted in (each.lower(), each.lower().split("/")[0])]
        if not found:
            folders = sorted({each.split("/")[0] for each in known})
            hint = suggestion(name, [*folders, *known])
            raise ConfigError(f"{name}: neither a preset nor one of {', '.join(folders)}.{hint}")
        # A table of cases takes hours, so it runs only when it is named itself.
        chosen += [each for each in found if len(found) == 1 or not load_preset(each).cases]
    return list(dict.fromkeys(chosen))


def quick_words(words: Sequence[str]) -> list[str]:
    """The `quick` overrides of the preset that these words name, but for keys that they set."""
    typed = dict(word.partition("=")[::2] for word in words)
    if "experiment" not in typed:
        raise ConfigError("--quick adds a preset's quick overrides, so it needs experiment=NAME.")
    lighter = load_preset(typed["experiment"]).content.get("quick") or {}
    if not isinstance(lighter, dict):
        raise SettingError("quick", lighter, "must be a mapping, as in {trials: 100}.")
    return [f"{k}={as_text(v)}" for k, v in flatten(lighter).items() if k not in typed]


def _task(name: str, overrides: Sequence[str], quick: bool) -> _Task:
    content = load_preset(name).content
    if any(word.partition("=")[0] == "experiment" for word in overrides):
        raise ConfigError("reproduce takes a preset's name alone, without experiment=.")
    try:
        words = [f"experiment={name}", *overrides]
        words[1:1] = quick_words(words) if quick else []
        parse_plots(content.get("plot") or [])
        return _Task(name, words, make_plan(words), parse_claims(content.get("claims")))
    except ConfigError as error:
        raise ConfigError(f"{name}: {error}") from error


def _section(task: _Task, sweep: Sweep, folder: Path) -> Section:
    content = task.plan.preset.content
    section = Section(
        preset=task.name,
        title=str(content.get("title", task.name)),
        summary=summary(preset_files()[task.name]),
        command=command_of(task.words),
        figures=[],
        verdicts=judge_requirements(sweep.runs),
        problems=[
            *(f"{run} failed: {trace.strip().splitlines()[-1]}" for run, trace in sweep.failures),
            *sweep.problems,
        ],
    )
    for claim in task.claims:
        try:
            section.verdicts.append(judge(claim, sweep.runs))
        except ConfigError as error:
            section.verdicts.append(Verdict(claim, [Case("", None, "undecided")]))
            section.problems.append(str(error))
    figures = write_figures(sweep.runs, folder / task.name, content.get("plot"))
    return replace(section, figures=figures)

"""`mimoexp reproduce`"""

from pathlib import Path

from mimoexp.cli import parser_of


def main(arguments: list[str]) -> int:
    parser = parser_of("reproduce")
    parser.add_argument(
        "words",
        nargs="*",
        metavar="PAPER | KEY=VALUE",
        help="folders of presets or single presets (default: the five papers), and overrides",
    )
    parser.add_argument("--quick", action="store_true", help="fewer trials, so fewer verdicts")
    parser.add_argument("--output", type=Path, metavar="FOLDER", help="default: in mlruns/reports")
    options = parser.parse_intermixed_args(arguments)

    from mimoexp.cli.terminal import Terminal, show_place
    from mimoexp.render.page import count_outcomes, measured
    from mimoexp.render.text import wrapped
    from mimoexp.workflows.reproduce import reproduce

    names = [word for word in options.words if "=" not in word]
    overrides = [word for word in options.words if "=" in word]
    terminal = Terminal()
    done = reproduce(names, overrides, options.quick, options.output, terminal)
    for section in done.sections:
        if section.verdicts:
            print(section.preset)
        for verdict in section.verdicts:
            found = measured(verdict.deciding, verdict.claim)
            print(
                *wrapped(f"{verdict.outcome}: {verdict.claim.says} {found}", indent="  "), sep="\n"
            )
    print(", ".join(f"{name}: {count}" for name, count in count_outcomes(done.sections).items()))
    show_place("Report", done.page)
    if done.run_id:
        print(f"It is also in MLflow, as run {done.run_id[:8]} of the experiment reproduce.")
    for problem in done.problems:
        terminal.warn(problem)
    return 1 if done.problems else 0

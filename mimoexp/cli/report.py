"""`mimoexp report`"""

import warnings
from pathlib import Path

from mimoexp.cli import parser_of


def main(arguments: list[str]) -> int:
    parser = parser_of("report")
    add = parser.add_argument
    add("where", nargs="*", metavar="KEY=VALUE", help="keep only the runs with these settings")
    add("--sweep", action="append", help="an id from `history`; may be repeated; default: the last")
    add("--experiment", help="every run of this MLflow experiment")
    add("--filter", help="""an MLflow filter, such as "params.tracker = 'rls'" """)
    add("--baseline", help="a variant, an option or KEY=VALUE to compare the others with")
    add(
        "--metric", action="append", default=[], help="may be repeated; default: ber (or bler), mse"
    )
    add("--target", type=float, help="give the SNR at which the first metric falls to this")
    add("--winner", action="store_true", help="map the best method by the first metric, or a tie")
    add("--x", help="the figures' horizontal axis; default: the swept parameter")
    add("--y", help="the vertical axis of the winner's map")
    add("--reference", action="append", default=[], metavar="[LABEL=]CSV", help="another's curve")
    add("--html", action="store_true", help="also write it all as one page, report.html")
    add("--output", type=Path, metavar="FOLDER", help="default: under mlruns/reports")
    options = parser.parse_intermixed_args(arguments)
    for word in options.where:
        if "=" not in word:
            parser.error(f"{word}: write KEY=VALUE, --sweep {word} or --experiment {word}")

    from mimoexp.analysis.references import read_references
    from mimoexp.analysis.selection import key_values
    from mimoexp.cli.terminal import Terminal, show_place
    from mimoexp.workflows.load import stored
    from mimoexp.workflows.questions import Question
    from mimoexp.workflows.report import make_report

    terminal = Terminal()
    metrics = [metric for each in options.metric for metric in each.split(",")]
    references = [each for word in options.reference for each in read_references(_file(word))]
    asked = options.baseline, metrics, options.target, options.winner, options.x, options.y
    source = stored(options.experiment, options.filter, options.sweep, terminal.warn)
    where, question = key_values(options.where), Question(*asked, tuple(references))
    with warnings.catch_warnings(record=True) as doubts:
        report = make_report(source, where, question, options.output, options.html)
    print(*report.lines, "", sep="\n")
    show_place("Figures and tables", report.folder)
    if options.html:
        show_place("Page", report.folder / "report.html")
    for warning in dict.fromkeys([*report.warnings, *(str(each.message) for each in doubts)]):
        terminal.warn(warning)
    return 0


def _file(word: str) -> str | dict[str, str]:
    """A label and a path may both hold `=`, so the word is parted where a file's name begins."""
    cuts = [at for at, sign in enumerate(word) if sign == "="]
    if not cuts or Path(word).expanduser().is_file():
        return word
    at = next((at for at in cuts if Path(word[at + 1 :]).expanduser().is_file()), cuts[-1])
    return {word[:at]: word[at + 1 :]}

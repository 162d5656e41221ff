"""`mimoexp diff [OLD [NEW]]`"""

from pathlib import Path

from mimoexp.cli import parser_of


def main(arguments: list[str]) -> int:
    parser = parser_of("diff")
    add = parser.add_argument
    add("old", nargs="?", help="an id from `history`; default: the sweep before the last")
    add("new", nargs="?", help="default: the last sweep")
    add("--metric", action="append", default=[], help="may be repeated; default: ber or bler, mse")
    add("--target", type=float, help="also give the gain in SNR at this value of the first metric")
    add("--output", type=Path, metavar="FOLDER", help="default: under mlruns/reports")
    options = parser.parse_intermixed_args(arguments)

    from mimoexp.cli.terminal import show_place
    from mimoexp.workflows.diff import diff

    metrics = [metric for each in options.metric for metric in each.split(",")]
    report = diff(options.old, options.new, metrics, options.target, options.output)
    print(*report.lines, "", sep="\n")
    show_place("Figures and tables", report.folder)
    return 0

"""`mimoexp report`"""

import argparse
import sys
from pathlib import Path

from mimoexp.cli import COMMANDS

_HEADINGS = {
    "results": "Results, with 95% intervals",
    "differences": "Each run against the baseline, on the trials they share",
    "gains": "SNR gain over the baseline, dB",
}


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("mimoexp report", description=COMMANDS["report"][1])
    add = parser.add_argument
    add("where", nargs="*", metavar="KEY=VALUE", help="keep only the runs with these settings")
    add("--experiment", help="every run of this MLflow experiment; default: the last sweep")
    add("--filter", help="""an MLflow filter, such as "params.tracker = 'rls'" """)
    add("--baseline", help="a variant, an option or KEY=VALUE to compare the others with")
    add("--metric", action="append", default=[], help="may be repeated; default: ber and mse")
    add("--target", type=float, help="give the SNR gain where the first metric is this")
    add("--x", help="the figures' horizontal axis; default: the swept parameter")
    add("--output", type=Path, metavar="FOLDER", help="default: under mlruns/reports")
    options = parser.parse_intermixed_args(arguments)
    for word in options.where:
        if "=" not in word:
            parser.error(f"{word}: write KEY=VALUE, or --experiment {word}")

    from mimoexp.workflows.report import Request, make_report

    report = make_report(
        Request(
            experiment=options.experiment,
            filter=options.filter,
            where=dict(word.split("=", 1) for word in options.where),
            baseline=options.baseline,
            metrics=[metric for each in options.metric for metric in each.split(",")],
            target=options.target,
            x=options.x,
            output=options.output,
        )
    )
    for name, columns in report.tables.items():
        padded = [
            [cell.ljust(max(map(len, [heading, *cells]))) for cell in [heading, *cells]]
            for heading, cells in columns.items()
        ]
        rows = ("  ".join(row).rstrip() for row in zip(*padded, strict=True))
        print(_HEADINGS[name], *rows, "", sep="\n")
    print(f"Figures, CSV, LaTeX and results.mat: {report.folder}")
    for warning in report.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    return 0

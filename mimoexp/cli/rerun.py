"""`mimoexp rerun RUN_ID [KEY=VALUE ...]`"""

from mimoexp.cli import parser_of

_VERDICTS = {
    "identical": "is identical to",
    "rounding": "is identical up to rounding (but not to the last bit) to",
    "different": "DIFFERS from",
}


def main(arguments: list[str]) -> int:
    parser = parser_of("rerun")
    parser.add_argument("run_id", help="from the results table or the UI; its start will do")
    parser.add_argument(
        "overrides", nargs="*", default=[], metavar="KEY=VALUE", help="make it an ablation"
    )
    given = parser.parse_args([word for word in arguments if word not in ("-m", "--multirun")])

    from mimoexp.cli.terminal import Terminal
    from mimoexp.workflows.agreement import agreement, differences
    from mimoexp.workflows.rerun import rerun

    terminal = Terminal()
    original, sweep, repetition = rerun(given.run_id, given.overrides, terminal)
    # The repetition of a search's point is a run of its own, since it is part of no search.
    repeated = original.run_id in [run.run_id for run in sweep.runs] or (
        repetition is not None and "search" in original.result.config and len(sweep.runs) == 1
    )
    status = terminal.conclude(sweep, beside=[] if repeated else [original])
    old = original.result
    if repetition:
        found = agreement(old, repetition.result)
        print(f"The result {_VERDICTS[found]} {original.run_id}.")
        status = status or int(found == "different")
        if found == "different" and not differences(old, repetition.result):
            print("Code, libraries and inputs are the same: look to the CPU, or an unseeded draw.")
    elif sweep.runs:
        print(f"An ablation of {original.run_id} (first row), tagged mimoexp.original.")
        print(f"The paired difference: python -m mimoexp report --baseline {original.run_id}")
    if sweep.runs and (changes := differences(old, sweep.runs[0].result)):
        print("Changed since the original:", *changes, sep="\n  ")
    return status

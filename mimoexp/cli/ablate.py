"""`mimoexp ablate`"""

import argparse
import re
from dataclasses import replace

from mimoexp._groups import GROUPS
from mimoexp.cli import parser_of

# A quoted text, or any other character but a space that another KEY= follows.
_OVERRIDE = re.compile(r"""(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|\S|\s(?!\s*[+~]?[\w./]+=))+""")


def main(arguments: list[str]) -> int:
    parser = parser_of("ablate")
    add = parser.add_argument
    add("base", nargs="*", metavar="KEY=VALUE", help="the base; it may be a sweep")
    add(
        "--vary",
        dest="changes",
        action="append",
        required=True,
        type=lambda text: [each.strip() for each in _OVERRIDE.findall(text.strip())],
        metavar="KEY=VALUE",
        help="a change; may be repeated. Put several keys of one change in one pair of quotes",
    )
    add("--label", dest="changes", action="append", metavar="TEXT", help="names the --vary before")
    add("--factorial", action="store_true", help="also run the combinations, for interactions")
    add("--metric", action="append", default=[], help="default: ber, mse")
    add("--config-dir", "-cd", action="append", default=[], help="a folder of your own options")
    add("--dry-run", action="store_true", help="show the runs' configs, and compute nothing")
    add("-m", "--multirun", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_intermixed_args(arguments)

    from mimoexp.analysis.comparison import BASE
    from mimoexp.analysis.effects import is_ablation
    from mimoexp.cli.terminal import Terminal
    from mimoexp.sweep.measured import check_metrics
    from mimoexp.workflows.ablation import Change, plan_ablation
    from mimoexp.workflows.questions import Answer, Question
    from mimoexp.workflows.sweep import carry_out, command_tags

    changes: list[Change] = []
    for each in options.changes:
        if isinstance(each, list):
            changes.append(Change(None, each))
        elif changes and changes[-1].label is None:
            changes[-1] = Change(each, changes[-1].overrides)
        else:
            parser.error(f"--label {each}: give it after the --vary that it names")
    base = [*options.base, *(f"--config-dir={folder}" for folder in options.config_dir)]
    ablation = plan_ablation(base, changes, options.factorial)
    ablation = replace(ablation, metrics=options.metric)
    check_metrics("--metric", options.metric, ablation.plan.runs)
    terminal = Terminal()
    for word in _strays(arguments):
        terminal.warn(
            f"{word} sets the base, although it follows --vary. If it is part of that change, "
            "put both in one pair of quotes. If not, write it before the first --vary."
        )
    if options.dry_run:
        terminal.show_plan(ablation.plan)
        return 0
    tags = command_tags(["ablate", *arguments])
    sweep = carry_out(
        ablation.plan, tags, observer=terminal, baseline=BASE, write_files=ablation.write
    )
    answer = None
    if is_ablation(sweep.runs):
        answer = Answer(sweep.runs, Question(metrics=options.metric)).lines()
        answer += ["", "To repeat it:", tags["mimoexp.command"]]
    return terminal.conclude(sweep, answer=answer)


def _strays(arguments: list[str]) -> list[str]:
    """Settings of parts that stand right after a change, as if its quotes were forgotten."""
    found, option, values = [], "", 0
    for word in arguments:
        if word.startswith("-"):
            option, joined, _ = word.partition("=")
            values = len(joined)
        else:
            values += 1
            if option == "--vary" and values > 1 and re.split("[.=]", word)[0] in GROUPS:
                found.append(word)
    return found

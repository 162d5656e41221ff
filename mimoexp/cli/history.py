"""`mimoexp history [SWEEP]`"""

from mimoexp.cli import parser_of
from mimoexp.render.text import printable
from mimoexp.store.history import StoredSweep, find_sweep, sweeps


def main(arguments: list[str]) -> int:
    parser = parser_of("history")
    parser.add_argument("sweep", nargs="?", help="an id, or its start: show this one in full")
    parser.add_argument("--experiment", help="only those of this MLflow experiment")
    parser.add_argument("--last", type=int, metavar="N", help="only the latest N")
    given = parser.parse_args(arguments)
    if given.last is not None and given.last < 1:
        parser.error("--last must be at least 1")
    if given.sweep:
        if given.experiment or given.last:
            parser.error("give either one sweep's id, or --experiment and --last")
        _show(find_sweep(given.sweep))
        return 0
    wanted = (given.experiment or "").lower()
    found = [each for each in sweeps() if wanted in ("", each.experiment.lower())]
    if not found:
        print(f"No sweep{f' of {given.experiment}' if wanted else ''} has finished in this folder.")
        return 0
    print(f"{'id':8}  {'date':16}  {'runs':>5}  command")
    for each in found[-(given.last or 0) :]:
        print(f"{each.id}  {each.date}  {len(each.members):5}  {_command(each)}")
    return 0


def _command(sweep: StoredSweep) -> str:
    return printable(sweep.command or f"(not recorded; experiment {sweep.experiment})")


def _show(sweep: StoredSweep) -> None:
    facts = {
        "Sweep": sweep.id,
        "Date": sweep.date,
        "Command": _command(sweep),
        "Experiment": sweep.experiment,
        "Runs": " ".join((member.run_id or "unlogged")[:8] for member in sweep.members),
        "Your code": ", ".join(sweep.sources or ()),
        "Files": sweep.folder,
        "Tables": f"python -m mimoexp report --sweep {sweep.id}",
        "Charts": f"python -m mimoexp ui {sweep.id}",
    }
    for name, value in facts.items():
        if value:
            print(f"{name + ':':12}{printable(value)}")

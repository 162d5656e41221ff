"""`mimoexp history [SWEEP] [--note TEXT]`"""

from mimoexp.cli import parser_of
from mimoexp.render.text import printable
from mimoexp.store.changes import code_changes, note_of, write_note
from mimoexp.store.history import StoredSweep, find_sweep, last_sweep, sweeps


def main(arguments: list[str]) -> int:
    parser = parser_of("history")
    parser.add_argument("sweep", nargs="?", help="an id, or its start: show this one in full")
    parser.add_argument("--experiment", help="only those of this MLflow experiment")
    parser.add_argument("--last", type=int, metavar="N", help="only the latest N")
    parser.add_argument("--note", metavar="TEXT", help="write this on the sweep, or on the last")
    given = parser.parse_args(arguments)
    if given.last is not None and given.last < 1:
        parser.error("--last must be at least 1")
    if given.sweep or given.note is not None:
        if given.experiment or given.last:
            parser.error("give either one sweep's id or a note, or --experiment and --last")
        sweep = find_sweep(given.sweep) if given.sweep else last_sweep()
        if given.note is not None:
            write_note(sweep, given.note)
        _show(sweep)
        return 0
    wanted = (given.experiment or "").lower()
    every = sweeps()
    found = [each for each in every if wanted in ("", each.experiment.lower())]
    if not found:
        print(f"No sweep{f' of {given.experiment}' if wanted else ''} has finished in this folder.")
        return 0
    print(f"{'id':8}  {'date':16}  {'runs':>5}  command")
    changes = code_changes(every)
    for each in found[-(given.last or 0) :]:
        edits = changes[each.id] and f"code changed: {', '.join(changes[each.id])}"
        # As comments of the shell, so that the command can still be copied to the end of its line.
        remarks = "".join(f"  # {printable(text)}" for text in (edits, note_of(each)) if text)
        print(f"{each.id}  {each.date}  {len(each.members):5}  {_command(each)}{remarks}")
    return 0


def _command(sweep: StoredSweep) -> str:
    return printable(sweep.command or f"(not recorded; experiment {sweep.experiment})")


def _show(sweep: StoredSweep) -> None:
    facts = {
        "Sweep": sweep.id,
        "Date": sweep.date,
        "Note": note_of(sweep),
        "Command": _command(sweep),
        "Experiment": sweep.experiment,
        "Runs": " ".join((member.run_id or "unlogged")[:8] for member in sweep.members),
        "Your code": ", ".join(sweep.sources or ()),
        "Changed": ", ".join(code_changes(sweeps())[sweep.id]),
        "Files": sweep.folder,
        "Tables": f"python -m mimoexp report --sweep {sweep.id}",
        "Charts": f"python -m mimoexp ui {sweep.id}",
    }
    for name, value in facts.items():
        if value:
            print(f"{name + ':':12}{printable(value)}")

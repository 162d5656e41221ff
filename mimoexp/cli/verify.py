"""`mimoexp verify FILE`"""

from collections import Counter
from pathlib import Path

from mimoexp.cli import agrees, parser_of

_VERDICTS = {
    "identical": "identical",
    "rounding": "equal up to rounding",
    "different": "DIFFERENT",
    "unchecked": "NOT CHECKED",
}
_SHOWN = 20
_WEEK = 7 * 24 * 60


def main(arguments: list[str]) -> int:
    # Consent must be spelt out, so no flag may be shortened.
    parser = parser_of("verify", allow_abbrev=False)
    add = parser.add_argument
    add("file", type=Path, help="from `mimoexp export`, or the folder that it was unpacked into")
    add(
        "--run-code", action="store_true", help="consent to run the bundle's code, with your rights"
    )
    add("--inputs", type=Path, metavar="FOLDER", help="has the input files that were not packed")
    add("--refit", action="store_true", help="train learned trackers again, not using the weights")
    add("--minutes", type=float, default=60, help="stop after this long (default: 60)")
    add("--jobs", type=int, metavar="N", help="worker processes (default: one per core)")
    given = parser.parse_args(arguments)
    if not 0 < given.minutes <= _WEEK:
        parser.error(f"--minutes must be above 0 and at most {_WEEK}")
    if given.jobs is not None and not 1 <= given.jobs <= 1024:
        parser.error("--jobs must be from 1 to 1024")
    if given.inputs and not given.inputs.is_dir():
        parser.error(f"--inputs: {given.inputs} is not a folder")

    from joblib import cpu_count

    from mimoexp.cli.terminal import Terminal
    from mimoexp.render.text import printable
    from mimoexp.workflows.verify import verify

    def consent(names: list[str]) -> bool:
        print("This bundle needs code that is not mimoexp's own:")
        for name in names:
            print(f"  {printable(name)}")
        return given.run_code or agrees("It could do anything that you can. Run it?")

    found = verify(
        given.file,
        consent,
        Terminal(),
        inputs=given.inputs,
        minutes=given.minutes,
        n_jobs=given.jobs or cpu_count(),
        refit=given.refit,
    )
    counts = Counter[str](check.verdict for check in found.checks)
    summary = ", ".join(f"{counts[key]} {word}" for key, word in _VERDICTS.items() if counts[key])
    lines = [f"Its command: {found.command}"] if found.command else []
    doubtful = [check for check in found.checks if check.verdict in ("different", "unchecked")]
    lines += [f"{_VERDICTS[c.verdict]}  {c.name}: {c.detail}" for c in doubtful[:_SHOWN]]
    if len(doubtful) > _SHOWN:
        lines.append(f"... and {len(doubtful) - _SHOWN} more.")
    lines += [f"ALTERED since the export: {name}" for name in found.altered[:_SHOWN]]
    if found.changes:
        lines += ["Not the same here as there:", *(f"  {each}" for each in found.changes[:_SHOWN])]
    verdict = "Verified" if found.passed else "Not verified"
    lines.append(f"{verdict}. Of {len(found.checks)} runs: {summary}.")
    print(*map(printable, lines), sep="\n")
    return 0 if found.passed else 1

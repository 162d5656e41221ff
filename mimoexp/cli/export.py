"""`mimoexp export [SWEEP]`"""

import shlex
import sys
from pathlib import Path

from mimoexp._errors import ConfigError
from mimoexp.cli import parser_of


def main(arguments: list[str]) -> int:
    parser = parser_of("export")
    parser.add_argument("sweep", nargs="?", help="an id from `history`; default: the last sweep")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: sweep-ID.zip")
    parser.add_argument("--force", action="store_true", help="replace a file that is no bundle")
    given = parser.parse_args(arguments)

    from mimoexp.store.bundle import is_bundle
    from mimoexp.store.history import find_sweep, last_sweep
    from mimoexp.workflows.export import export

    sweep = find_sweep(given.sweep) if given.sweep else last_sweep()
    name = f"sweep-{sweep.id}.zip"
    path = given.output.expanduser() if given.output else Path(name)
    if path.is_dir():
        path /= name
    if path.exists() and not given.force and not is_bundle(path):
        raise ConfigError(f"{path} exists, and is no bundle. Choose another name, or add --force.")
    if path.suffix.lower() != ".zip":
        print(f"Warning: {path} will be a zip archive, despite its name.", file=sys.stderr)
    for warning in export(sweep, path):
        print(f"Warning: {warning}", file=sys.stderr)
    size = path.stat().st_size / 1e6
    print(f"Wrote {path}: sweep {sweep.id}, {len(sweep.members)} runs, {size:.1f} MB.")
    print(f"Anyone can check it with: python -m mimoexp verify {shlex.quote(path.name)}")
    return 0

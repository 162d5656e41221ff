"""`mimoexp clean`"""

import sys

from mimoexp.cli import agrees, parser_of
from mimoexp.store.disk import Store
from mimoexp.workflows.clean import free, survey


def main(arguments: list[str]) -> int:
    parser = parser_of("clean")
    answer = parser.add_mutually_exclusive_group()
    answer.add_argument("-y", "--yes", action="store_true", help="do not ask")
    answer.add_argument("--dry-run", action="store_true", help="only show")
    given = parser.parse_args(arguments)
    store = Store()
    if not (shares := survey(store)):
        print(f"There is no store in {store.folder}.")
        return 0
    for share in shares:
        fate = f"can go: {share.remade}" if share.remade else "kept"
        print(f"{_size(share.size):>9}  {share.what:24} {fate}")
    print(f"{_size(sum(share.size for share in shares)):>9}  in all")
    spare = _size(sum(share.size for share in shares if share.remade))
    if not any(share.remade for share in shares):
        print("Nothing here can be freed.")
    elif given.dry_run or not (given.yes or agrees(f"Free {spare}?")):
        print(f"Nothing was deleted. `clean --yes` frees {spare}.")
    elif refused := free(store, shares):
        print(f"{refused} files could not be deleted.", file=sys.stderr)
        return 1
    else:
        print(f"Freed {spare}.")
    return 0


def _size(size: int) -> str:
    return f"{size / 1e6:.1f} MB" if size >= 100_000 else f"{size / 1e3:.0f} kB"

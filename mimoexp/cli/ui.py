"""`mimoexp ui [SWEEP]`"""

from contextlib import suppress

from mimoexp.cli import parser_of


def main(arguments: list[str]) -> int:
    parser = parser_of("ui")
    parser.add_argument("sweep", nargs="?", help="an id from `history`; default: the last sweep")
    parser.add_argument("--port", type=int, help="default: the first free one from 5000")
    given = parser.parse_args(arguments)

    from mimoexp.mlflow_log.client import Backend
    from mimoexp.mlflow_log.ui import prepare, serving
    from mimoexp.mlflow_log.view import link
    from mimoexp.store.disk import Store
    from mimoexp.store.history import find_sweep, sweeps

    backend = Backend.of(Store())
    page = prepare(backend, find_sweep(given.sweep) if given.sweep else [None, *sweeps()][-1])

    def links(address: str) -> str:
        return f"{link(address, *page)}\nAs a table: {link(address, *page, 'table')}"

    if backend.server:
        print(f"Your tracking server has the UI: {links(backend.server)}")
        return 0
    with suppress(KeyboardInterrupt), serving(backend.store, given.port) as (address, process):
        print(f"{links(address)}\nCtrl-C stops it.", flush=True)
        return process.wait()
    return 0

"""`mimoexp benchmark [tracker=NAME] [--quick]`"""

from pathlib import Path

from mimoexp.cli import parser_of


def main(arguments: list[str]) -> int:
    parser = parser_of("benchmark")
    add = parser.add_argument
    add("overrides", nargs="*", metavar="KEY=VALUE", help="your tracker and its keys, or n_jobs")
    add("--quick", action="store_true", help="a tenth of the trials")
    add("--scenario", action="append", default=[], metavar="START", help="only those named so")
    add("--output", type=Path, metavar="FOLDER", help="default: under mlruns/reports")
    add("--config-dir", "-cd", action="append", default=[], help="a folder with more options")
    options = parser.parse_intermixed_args(arguments)

    from mimoexp.analysis.leaderboard import Board
    from mimoexp.analysis.table import writing_to
    from mimoexp.cli.terminal import Terminal, show_place
    from mimoexp.render.leaderboard import board_lines
    from mimoexp.store.identity import digest
    from mimoexp.workflows.benchmark import Entry, write_board
    from mimoexp.workflows.report_folder import ReportFolder
    from mimoexp.workflows.sweep import carry_out

    words = [*options.overrides, *(f"--config-dir={each}" for each in options.config_dir)]
    entry, terminal = Entry(None, words, options.quick, options.scenario), Terminal()
    folder = ReportFolder(f"benchmark-{digest(entry.tags)[:8]}", options.output)
    with writing_to(folder.path / "leaderboard.csv"):  # before the work
        pass
    sweep = carry_out(entry.plan, entry.tags, observer=terminal)
    board = Board.of(sweep.runs, entry.unrun(sweep))
    print(*board_lines(board), "", sep="\n")
    write_board(board, folder.path)
    folder.note(sweep.runs)
    show_place("Tables", folder.path)
    return terminal.conclude(sweep, answer=[])

"""`mimoexp KEY=VALUE ...`"""

from importlib import import_module
from importlib.metadata import version

from mimoexp._errors import ConfigError, suggestion

_FLAGS = ("-m", "--multirun", "--dry-run", "-h", "--help", "--version")


def main(arguments: list[str]) -> int:
    flags = {word for word in arguments if word.startswith("-")}
    overrides = [word for word in arguments if word not in flags]
    for flag in sorted(flags.difference(_FLAGS)):
        hint = f" An override has no dashes: {flag.lstrip('-')}." if "=" in flag else ""
        hint = hint or suggestion(flag, _FLAGS)
        raise ConfigError(f"{flag}: the flags are {', '.join(_FLAGS)}.{hint}")
    if flags & {"-h", "--help"}:
        import_module("mimoexp.cli.listing").show_help()
        return 0
    if "--version" in flags:
        print(f"mimoexp {version('mimoexp')}")
        return 0

    from mimoexp.sweep.plan import make_plan

    plan = make_plan(overrides)

    from mimoexp.cli.terminal import Terminal
    from mimoexp.workflows.sweep import carry_out, command_tags

    terminal = Terminal()
    if "--dry-run" in flags:
        terminal.show_plan(plan)
        return 0
    return terminal.conclude(carry_out(plan, command_tags(arguments), observer=terminal))

"""`mimoexp KEY=VALUE ...`"""

from importlib import import_module
from importlib.metadata import version
from typing import Any

from mimoexp._errors import ConfigError, suggestion
from mimoexp.config.words import MODES, take_option

_SWITCHES = (*MODES, "--dry-run", "--quick", "--resolve", "-h", "--help", "--version")
_FLAGS = (*_SWITCHES, "--cfg", "--package", "--config-dir")
_SHOWN = ("job", "hydra", "all")


def main(arguments: list[str]) -> int:
    shown, words = take_option(arguments, ("--cfg", "-c"))
    packages, words = take_option(words, ("--package", "-p"))
    flags = {word for word in take_option(words, ("--config-dir", "-cd"))[1] if word[:1] == "-"}
    for flag in sorted(flags.difference(_SWITCHES)):
        raise ConfigError(f"{flag}: the flags are {', '.join(_FLAGS)}.{_hint(flag)}")
    if flags & {"-h", "--help"}:
        import_module("mimoexp.cli.listing").show_help()
        return 0
    if "--version" in flags:
        print(f"mimoexp {version('mimoexp')}")
        return 0
    words = [word for word in words if word not in ("--dry-run", "--resolve", "--quick")]
    if "--quick" in flags:
        words += import_module("mimoexp.workflows.reproduce").quick_words(words)
    if shown:
        _show_config(words, shown[-1], packages[-1] if packages else "", "--resolve" in flags)
        return 0
    if packages or "--resolve" in flags:
        raise ConfigError("--package and --resolve need --cfg job.")

    from mimoexp.execution.pool import starting_workers

    with starting_workers(0 if "--dry-run" in flags else _typed_workers(words)):
        from mimoexp.sweep.plan import make_plan

        plan = make_plan(words)

        from mimoexp.cli.terminal import Terminal
        from mimoexp.workflows.sweep import carry_out, command_tags

    terminal = Terminal()
    if "--dry-run" in flags:
        terminal.show_plan(plan)
        return 0
    return terminal.conclude(carry_out(plan, command_tags(arguments), observer=terminal))


def _typed_workers(words: list[str]) -> int:
    """How many local workers the words themselves ask for. Otherwise only the plan can tell."""
    typed = {key: value for key, _, value in (word.partition("=") for word in words)}
    is_local = not typed.keys() & {"dask", "hydra/launcher"}
    return int(count) if is_local and (count := typed.get("n_jobs", "")).isdecimal() else 0


def _hint(flag: str) -> str:
    if flag.partition("=")[0] in ("--config-name", "-cn", "--config-path", "-cp"):
        return (
            " For a config of your own, write conf/experiment/NAME.yaml and give experiment=NAME."
        )
    if "=" in flag:
        return f" An override has no dashes: {flag.lstrip('-')}."
    return suggestion(flag, _FLAGS)


def _show_config(words: list[str], shown: str, package: str, resolve: bool) -> None:
    """As Hydra's `--cfg`, with a YAML document for each point of a sweep."""
    import yaml

    from mimoexp.config.overrides import parse
    from mimoexp.execution.launchers import own_settings
    from mimoexp.sweep.plan import job_configs

    if shown not in _SHOWN:
        raise ConfigError(f"--cfg {shown}: must be one of {', '.join(_SHOWN)}.")
    configs, overrides = job_configs(parse(words), resolve)
    hydra = {} if shown == "job" else {"hydra": own_settings(overrides)}
    documents = [hydra] if shown == "hydra" else [hydra | each for each in configs]
    if package not in ("", "_global_"):
        documents = [_package(each, package) for each in documents]
        print(f"# @package {package}")
    print(yaml.safe_dump_all(documents, sort_keys=False).removesuffix("...\n"), end="")


def _package(config: Any, package: str) -> Any:
    for step in package.split("."):
        if not isinstance(config, dict) or step not in config:
            hint = suggestion(step, config) if isinstance(config, dict) else ""
            raise ConfigError(f"--package {package}: the config has no {step}.{hint}")
        config = config[step]
    return config

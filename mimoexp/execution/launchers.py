"""Hydra's own settings, which choose and set up a launcher. Only this uses its global state."""

from collections.abc import Sequence
from typing import Any

from hydra import compose, initialize_config_dir
from hydra._internal.callbacks import Callbacks
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf

from mimoexp._errors import ConfigError, first_line, same_name
from mimoexp.config import files
from mimoexp.config.catalog import LAUNCHER, Catalog
from mimoexp.config.hydra_adapter import LOCK
from mimoexp.config.values import flatten, hydra_words

_BY_CLASS = {
    "SlurmLauncher": "submitit_slurm",
    "LocalLauncher": "submitit_local",
    "JoblibLauncher": "joblib",
}


def with_site_launcher(overrides: list[str], catalog: Catalog) -> list[str]:
    """The overrides, with the user's `conf/hydra/launcher/NAME.yaml` spelt out ahead of them."""
    choices = [each for each in overrides if each.lstrip("+").startswith(f"{LAUNCHER}=")]
    known = catalog.files_in(LAUNCHER)
    if not choices or (name := same_name(choices[-1].partition("=")[2], known)) is None:
        return overrides
    settings: dict[str, Any] = {}
    for content in catalog.layers(LAUNCHER, known[name]):
        target = str(content.pop("_target_", "")).rpartition(".")[2]
        if kind := content.pop(LAUNCHER, None) or _BY_CLASS.get(target):
            settings[LAUNCHER] = kind
        settings |= flatten(content if "hydra" in content else {"hydra": {"launcher": content}})
    if LAUNCHER not in settings:
        example = "`defaults: [submitit_slurm]`"
        raise ConfigError(f"{known[name]} must extend a launcher, as in {example}.")
    return [*hydra_words(settings), *(each for each in overrides if each not in choices)]


def launcher_config(overrides: Sequence[str]) -> tuple[HydraContext, DictConfig]:
    """What a launcher plugin is made from. The config holds Hydra's own settings as `hydra`."""
    with LOCK:
        outer = GlobalHydra.instance().hydra  # an application may have its own
        GlobalHydra.instance().clear()
        try:
            with initialize_config_dir(str(files.built_in("conf")), "mimoexp", version_base="1.3"):
                config = compose("config", list(overrides), return_hydra_config=True)
                loader = GlobalHydra.instance().config_loader()
                return HydraContext(loader, Callbacks(config)), config
        except HydraException as error:
            cause = f" {first_line(error.__context__)}" if error.__context__ else ""
            raise ConfigError(f"{first_line(error).rstrip('.')}.{cause}") from None
        finally:
            GlobalHydra.instance().hydra = outer


def own_settings(overrides: Sequence[str]) -> Any:
    """What `--cfg hydra` shows."""
    return OmegaConf.to_container(launcher_config(overrides)[1].hydra, enum_to_str=True)

"""The names, arguments, keys, flags and columns of the first release are all still there."""

import pickle
import re
from functools import reduce
from importlib import import_module
from inspect import Parameter, signature
from pathlib import Path

import pandas as pd
import pytest
import yaml

import mimoexp
from mimoexp.cli import main
from mimoexp.config.catalog import Catalog, root
from mimoexp.results import parameters

RELEASED = yaml.safe_load(Path(__file__).with_name("released_api.yaml").read_text())


def member(owner, name):
    """A dataclass's field need not be an attribute of its class."""
    return None if name in getattr(owner, "__dataclass_fields__", ()) else getattr(owner, name)


@pytest.mark.parametrize("module", RELEASED["names"])
def test_names_and_arguments(module):
    for name, arguments in RELEASED["names"][module].items():
        found = reduce(member, name.split("."), import_module(module))
        if not arguments:
            continue
        by_place, _, by_name = (each.split() for each in arguments.partition("*"))
        now = {k: v for k, v in signature(found).parameters.items() if k != "self"}
        places = [k for k, v in now.items() if v.kind is Parameter.POSITIONAL_OR_KEYWORD]
        assert places[: len(by_place)] == by_place, name
        assert set(by_name) <= now.keys(), name


def test_options_and_keys():
    catalog = Catalog()
    for option, keys in RELEASED["keys"].items():
        node = root()[0] if option == "config" else catalog.node(*option.split("/"))
        assert set(keys.split()) <= parameters(node).keys(), option


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_commands_and_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    offered = re.findall(r"--[a-z-]+", capsys.readouterr().out)
    assert set(RELEASED["flags"][command].split()) <= set(offered)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("words", RELEASED["columns"])
def test_columns(words):
    table = mimoexp.run(f"{words} trials=2 frames=1 n_jobs=1".split(), track=False)
    assert set(RELEASED["columns"][words].split()) <= set(table)


def test_the_class_of_a_table_that_a_release_pickled_is_found():
    assert issubclass(pickle.loads(b"cmimoexp.report.table\nWholeTable\n."), pd.DataFrame)

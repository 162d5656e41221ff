"""Every printed command gives the same result again."""

import re
import shlex

import pytest
from catalogue.walk import CATALOG, LINKS, another_value, briefly, config_of, keys_of, options

import mimoexp
from mimoexp.cli import main

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]
QUIET = {"n_jobs": 1, "figures": False}


def instance(settings, group, option):
    """The option as a Python object, with as many keys changed as the run accepts."""
    settings, changed = settings | {group: option} | briefly(group, option), {}
    for key, annotation in keys_of(group, option).items():
        if (value := another_value(settings, key, annotation)) is not None:
            settings[key] = changed[key.partition(".")[2]] = value
    node = CATALOG.node(group, option)
    config = config_of(settings)
    own = {key: config[f"{group}.{key}"] for key in node if not key.startswith("_")}
    return CATALOG.part_class(group, node["_target_"])(**own)


def instances(settings, group):
    accepted = [name for name in options(group) if config_of(settings | {group: name})]
    return {name: instance(settings, group, name) for name in accepted}


def numbers_of(results):
    return sorted(results.table.filter(["mse", "ber"]).fillna(-1).to_numpy().tolist())


def assert_repeats(command, results):
    words = shlex.split(command)
    assert words[:3] == ["python", "-m", "mimoexp"]
    first = results.table["run_id"].tolist()
    assert main(words[3:]) == 0
    again = mimoexp.load()
    assert numbers_of(again) == numbers_of(results)
    assert len(again.table) == len(first)


@pytest.mark.parametrize("link", LINKS)
def test_the_command_of_an_ablation_of_instances(client, capsys, link):
    settings = LINKS[link]
    training = config_of(settings)["training"]
    base = {key: value for key, value in settings.items() if key != "tracker"}
    base |= {"training": instance(settings, "training", training)}
    trackers = instances(settings | {"training": base["training"]}, "tracker")
    base["tracker"] = trackers.pop("kalman")
    changes = {name: {"tracker": each} for name, each in trackers.items()}
    changes["kalmannet"]["train.trials"] = 2
    results = mimoexp.ablate(base | QUIET, changes)
    (command,) = re.findall(r"To repeat it: (.*)", capsys.readouterr().err)
    assert_repeats(command, results)


def test_the_command_that_history_shows_for_a_study(client, capsys):
    settings = LINKS["flat"] | {"snr": [0, 7.5], "tracker": ["rls", "lms"], "n_rx": range(2, 4)}
    results = mimoexp.study(settings | QUIET | {"channel.doppler": 1 / 300})
    capsys.readouterr()
    assert main(["history"]) == 0
    sweep = re.search(r"\b[0-9a-f]{8}\b", capsys.readouterr().out)[0]
    assert main(["history", sweep]) == 0
    commands = re.findall(r"python -m mimoexp .*", capsys.readouterr().out)
    assert_repeats(next(each for each in commands if "snr=" in each), results)
    for command in commands:
        if " report " in command:
            assert main(shlex.split(command)[3:]) == 0

"""For every key, a sweep gives the numbers of its runs made singly, although it shares draws."""

import pytest
from catalogue.walk import (
    CATALOG,
    LINKS,
    OPTIONS,
    another_value,
    config_of,
    homes,
    keys_of,
    numbers,
    options,
)

pytestmark = pytest.mark.slow


def assert_as_made_singly(settings, key, values):
    """The first run makes the draws, so it is the later ones that could be given wrong ones."""
    swept = numbers(settings | {key: values})
    assert swept[1:] == [numbers(settings | {key: value})[0] for value in values[1:]], key


def test_every_link_is_walked():
    assert {each["link"] for each in LINKS.values()} == set(CATALOG.built_in["link"])


@pytest.mark.parametrize(("group", "option"), OPTIONS)
def test_each_key_of_an_option(group, option):
    runs, keys, tried = homes(group, option), keys_of(group, option), 0
    assert runs, "no small run accepts it"
    # A receiver's keys do not shape the draws, so one link will do for them.
    for settings in runs[:1] if group in ("tracker", "detector") else runs:
        config = config_of(settings)
        for key, annotation in keys.items():
            if (value := another_value(settings, key, annotation)) is not None:
                assert_as_made_singly(settings, key, [config.get(key), value])
                tried += 1
    assert tried >= len(keys) / 2 or option == "ostbc"  # whose keys are whole matrices


@pytest.mark.parametrize("link", LINKS)
def test_each_key_of_the_run_itself(link):
    settings = LINKS[link]
    config = config_of(settings)
    changes = {"snr": 9, "n_rx": 3, "modulation": "16qam", "power": "symbol", "frames": 3}
    changes |= {"warmup": 1, "trials": 5, "seed": 1, "assume.snr": 0, "assume.doppler": 0.001}
    for key, value in changes.items():
        if config_of(settings | {key: value}):
            assert_as_made_singly(settings, key, [config.get(key), value])


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("group", ["code", "channel", "training", "fec", "detector"])
def test_each_option_of_a_group(link, group):
    settings = LINKS[link]
    accepted = [name for name in options(group) if config_of(settings | {group: name})]
    assert accepted
    assert_as_made_singly(settings, group, accepted)

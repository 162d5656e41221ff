import sys
from dataclasses import dataclass, field

import numpy as np
import pytest
from idle_tracker import Idle
from small_runs import SMALL, afresh, assert_same_numbers, configs, notebook_class

import mimoexp
from mimoexp._errors import ConfigError
from mimoexp.channels import Ar1
from mimoexp.sweep.plan import make_plan

pytestmark = pytest.mark.usefixtures("lab")


def test_a_class_joins_the_named_options_and_its_arguments_are_keys():
    words = [*SMALL, "trials=40", "tracker=mine", "tracker.step=0.1,0.25", "n_jobs=1"]
    table = mimoexp.run(words, track=False, tracker=notebook_class())
    assert list(table["tracker"]) == ["mine", "mine", "Cell", "Cell"]
    assert list(table["mse"][:2]) == list(table["mse"][2:]) and table["mse"][0] != table["mse"][1]


def test_a_notebook_class_is_known_by_its_code_and_constants():
    keys = [make_plan([], {"tracker": notebook_class(gain)}).runs[0].key for gain in (1, 1, 2)]
    assert keys[0] == keys[1] != keys[2]


def test_editing_a_helper_of_a_users_class_changes_the_key_and_a_comment_does_not(lab):
    def key_with(source):
        (lab / "gains.py").write_text(source)
        for name in ("mine", "gains"):
            sys.modules.pop(name, None)
        return make_plan(["tracker=mine"]).runs[0].key

    source = (lab / "gains.py").read_text()
    assert key_with(source) == key_with(f"# Note\n{source}") != key_with(source.replace("*", "/"))


@pytest.mark.parametrize(
    ("top", "inside"),
    [
        ("import bare.constants", "bare.constants.GAIN"),
        ("", "from packed.constants import GAIN"),
        ("", "from bare import constants"),
        ("", "import packed.indirect"),
    ],
)
@pytest.mark.slow
def test_editing_a_package_changes_the_key_however_it_is_imported(lab, top, inside):
    for package in ("bare", "packed"):
        (lab / package).mkdir()
    (lab / "packed/__init__.py").touch()
    (lab / "packed/indirect.py").write_text("from bare.constants import GAIN")
    method = f"class Mine(Tracker):\n def update(self, y, x):\n  {inside}"
    (lab / "mine.py").write_text(f"{top}\nfrom mimoexp.trackers import Tracker\n{method}")
    (lab / "conf/tracker/mine.yaml").write_text("_target_: mine.Mine")

    def key_with(gain):
        for package in ("bare", "packed"):
            (lab / package / "constants.py").write_text(f"GAIN = {gain}")
        key = make_plan(["tracker=mine"]).runs[0].key
        for name in [n for n in sys.modules if n.split(".")[0] in ("mine", "bare", "packed")]:
            del sys.modules[name]
        return key

    assert key_with(1) == key_with(1) != key_with(2)


def test_fields_are_checked_although_the_class_has_its_own_post_init():
    @dataclass
    class Derived(Idle):
        step: float = 0.1

        def __post_init__(self):
            self.twice = 2 * self.step

    with pytest.raises(ConfigError, match=r"tracker\.step=abc: must be a number"):
        make_plan(["tracker.step=abc"], {"tracker": Derived})


@dataclass
class Measured(Ar1):
    """Stands for a channel that a file gives its size."""

    antennas = (3, 1)


def test_a_channel_can_fix_the_antennas_unless_the_user_has():
    def counts(*words):
        (point,) = make_plan(["code=multiplex", *words], {"channel": Measured}).runs
        return point.config["n_rx"], point.config["code"]["n_tx"]

    assert (counts(), counts("n_rx=2")) == ((3, 1), (2, 1))


def test_a_dataclass_field_with_a_factory_is_a_key():
    @dataclass
    class Weighted(Idle):
        weights: list[float] = field(default_factory=lambda: [1.0])

    points = make_plan(["tracker.weights=[1],[2,3]"], {"tracker": Weighted}).runs
    assert [point.link.open().tracker.weights for point in points] == [[1], [2, 3]]


def test_a_delay_profile_is_two_lists(lab):
    (lab / "conf/channel").mkdir()
    (lab / "conf/channel/room.yaml").write_text(
        "_target_: mimoexp.channels.Multipath\ndelays: [0, 400]\npowers: [0, -3]\n"
    )
    (config,) = configs("channel=room", "channel.doppler=0.01")
    assert config["training"]["_name_"] == "comb" and config["channel"]["delays"] == [0, 400]


TEXT = "# Gain µ\n_target_: mine.Mine\nstep: 5e-1  # µ\n"


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace(": ", ":\t").encode(),
        TEXT.replace(": ", ":\N{NO-BREAK SPACE}").encode(),
        ("---\n" + TEXT.replace("5e-1", '"0.5"')).encode(),
    ],
    ids=["bom", "utf16", "cp1252", "crlf", "tabs", "nbsp", "quoted"],
)
def test_files_are_read_as_editors_save_them(lab, content):
    (lab / "conf/tracker/saved.yml").write_bytes(content)
    assert configs("tracker=saved")[0]["tracker"]["step"] == 0.5


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("rls", "_target_: mine.Mine", "has the name of the built-in rls"),
        ("RLS", "_target_: mine.Mine", "has the name of the built-in rls"),
        ("a", "step: 1", "needs a line `_target_"),
        ("a", "_target_: mine.Yours", "has no attribute 'Yours'"),
        ("a", "_target_: mine.Mine\nstpe: 1", "Did you mean step?"),
        ("a", "_target_: mine.Mine\nstep: 1\nstep: 2", "duplicate key"),
        ("a", "_target_: mine.Mine\nstep: ???", "tracker.step has no default"),
        ("a", "_target_: mimoexp.codes.Alamouti", "subclass of mimoexp.trackers.Tracker"),
        ("a", "_target_: mine.Mine\n_brings_: {chanel: vehA}", "Did you mean channel?"),
        ("a", "_target_: mine.Mine\n_brings_: {training.pilotz: 3}", "mean training.pilots?"),
        ("a", "defaults: [a]", "lead back to itself"),
    ],
)
@pytest.mark.slow
def test_a_bad_option_file_is_explained(lab, name, text, words):
    (lab / f"conf/tracker/{name}.yaml").write_text(text)
    with pytest.raises(ConfigError) as caught:
        make_plan([f"tracker={name.lower()}"])
    assert words in str(caught.value)


def test_an_untracked_run_leaves_nothing_but_its_output(lab):
    before = set(lab.iterdir())
    table = afresh(*SMALL, "trials=40", "tracker=mine,unruly", "output=résultats(1).csv")
    assert set(lab.iterdir()) - before == {lab / "résultats(1).csv"}
    assert np.isfinite(table["mse"]).all()
    assert_same_numbers(table[:1], table[1:].reset_index())

import pytest
from hydra import compose, initialize_config_dir
from small_runs import configs

from mimoexp._errors import ConfigError
from mimoexp._groups import GROUPS
from mimoexp.config import files
from mimoexp.results import parameters
from mimoexp.sweep.plan import make_plan

pytestmark = pytest.mark.usefixtures("lab")


def names(config):
    return [config[group]["_name_"] for group in GROUPS][:5]


def test_options_bring_defaults_only_where_the_user_did_not_choose():
    assert names(*configs("tracker=hbkf")) == ["alamouti", "vehA", "comb", "ml", "hbkf"]
    assert configs("channel=iid")[0]["tracker"]["_name_"] == "perfect"
    assert configs("channel=iid", "tracker=rls")[0]["tracker"]["_name_"] == "rls"


def test_brought_values_yield_to_the_user(lab):
    (lab / "conf/tracker/fussy.yaml").write_text(
        "defaults: [mine]\n_brings_: {channel: ar1, channel.doppler: 0.02, n_rx: 3}\n"
    )
    brought, chosen = (
        parameters(*configs("tracker=fussy", *more)) for more in ([], ["n_rx=1", "channel=iid"])
    )
    assert (brought["channel.doppler"], brought["n_rx"], brought["tracker.step"]) == (0.02, 3, 0.25)
    assert chosen["n_rx"] == 1 and "channel.doppler" not in chosen


def test_a_config_is_what_hydra_composes_from_the_same_words():
    words = ["code=multiplex", "code.n_tx=3", "tracker=rls", "tracker.forgetting=0.8", "snr=7"]
    words += ["assume.snr=${snr}", "channel=ar1"]
    with initialize_config_dir(str(files.built_in("conf")), version_base="1.3"):
        (ours,) = configs(*words)  # inside an application's own Hydra, which must survive
        theirs = compose("config", words)
    assert ours["assume"] == theirs.assume == {"snr": 7, "doppler": None}
    for group in GROUPS:
        for key in set(theirs[group]) - {"_brings_"}:
            assert ours[group][key] == theirs[group][key]


def test_spellings_of_one_run_share_a_key():
    plain = make_plan(["channel=vehA", "modulation=16qam", "snr=10", "trials=1000", "n_jobs=1"])
    loud = make_plan(
        ["Channel=VEHA", "modulation=16QAM", "SNR=1e1", "trials=1e3", "channel.TAPS=32"]
    )
    assert plain.runs[0].key == loud.runs[0].key


@pytest.mark.parametrize(
    ("override", "values"),
    [("snr=range(0,11,5)", [0, 5, 10]), ("snr=range(0,0.9,0.3)", [0, 0.3, 0.6]), ("snr=3,3", [3])],
)
def test_sweep_grammar(override, values):
    assert [config["snr"] for config in configs(override)] == values


def test_a_key_applies_where_it_exists():
    found = configs("tracker=rls,kalman", "tracker.forgetting=0.8,0.9")
    assert [each["tracker"].get("forgetting") for each in found] == [0.8, 0.9, None]


def test_a_grid_skips_and_lists_senseless_combinations():
    plan = make_plan(["code=multiplex", "code.n_tx=2,4", "detector=zf,mmse"])
    assert len(plan.runs) == 3
    assert plan.warnings[0].startswith("Skipped code.n_tx=4 detector=zf: detector=zf cannot")


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ("tracker=kalmann", "Did you mean kalman?"),
        ("snrr=3", "snrr=3: no such key. Did you mean snr?"),
        ("n_tx=4", "Did you mean code.n_tx?"),
        ("modulation=QAM16", "Did you mean 16qam?"),
        ("snr=[0,5]", "To sweep"),
        ("output=table.xlsx", "written as CSV"),
        ("doppler=0.1", "channel.doppler"),
        ("tracker=rls tracker.forgeting=0.9", "Did you mean tracker.forgetting?"),
        ("tracker.forgetting=0.9", "tracker=kalman has no such key"),
        ("tracker=rls tracker.forgetting=0.9,2", "tracker.forgetting=2: must be a number above 0"),
        ("snr=0,loud", "snr=loud: must be a number"),
        ("snr=0,,5", "Hydra cannot read this"),
        ("snr", "KEY=VALUE"),
        ("~snr", "cannot be removed"),
        ("trials=0", "or auto"),
        ("auto.precision=0", "auto.precision=0"),
        ("assume.snr=${nothing}", "'nothing' not found"),
        ("snr=range(0,1e12)", "from 1 to 20000 values"),
        ("snr=range(0,100) seed=range(0,1000)", "100000 runs"),
        ("n_jobs=1,2", "cannot be swept"),
        ("output=conf", "must be a file"),
        ("output=mine.py/table.csv", "must be a file"),
        ("code=multiplex code.n_tx=3,4 detector=zf", "cannot separate"),
        ("experiment=study/memroy", "Did you mean study/memory?"),
        ("experiment=study/memory tracker.window=3", "no such key"),
        ("experiment=study/memory +variants.Kalman.tracker.forgetting=1", "kalman has no such"),
        ("hydra.run.dir=here", "only the launcher's"),
        ("hydra.launcher.partition=a", "needs hydra/launcher"),
        ("hydra/launcher=submitit_slurm hydra.launcher.partiton=a", "partiton"),
    ],
)
@pytest.mark.slow
def test_bad_input_is_named_in_two_lines_at_most(overrides, words):
    with pytest.raises(ConfigError) as caught:
        make_plan(overrides.split())
    assert words in str(caught.value) and len(str(caught.value).splitlines()) <= 2


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ("snr=1 snr=2", "snr is given more than once"),
        ("trials=9 auto.precision=0.5", "auto.precision has no effect"),
        ("tracker=hbkf,rls", "different default channels"),
        ("experiment=study/memory channel=iid", "sets channel.doppler"),
        ("experiment=study/memory tracker=mine", "+tracker=mine would add one"),
    ],
)
def test_surprising_input_is_pointed_out(overrides, words):
    assert words in " ".join(make_plan(overrides.split()).warnings)


def rows(overrides, *keys):
    points = make_plan(["experiment=study/memory", *overrides]).runs
    return [(p.variant, *(parameters(p.config).get(key) for key in keys)) for p in points]


def test_preset_precedence_is_base_variant_sweep_command_line():
    assert rows([], "seed", "snr") == [
        (label, seed, snr)
        for label, seed in [("short", 2), ("long", 1), ("Kalman", 1)]
        for snr in (0, 10)
    ]
    assert rows(["snr=7", "tracker.forgetting=0.7"], "snr", "tracker.forgetting") == [
        ("short", 7, 0.7),
        ("long [tracker.forgetting=0.7]", 7, 0.7),
        ("Kalman", 7, None),
    ]


@pytest.mark.parametrize(
    "words",
    [
        ["+tracker=mine", "tracker.step=0.5"],
        ["+variants.mine.tracker=mine", "+variants.mine.tracker.step=0.5"],
        ["+variants.mine={tracker:mine,tracker.step:0.5}"],
    ],
)
def test_a_curve_is_added_to_a_preset(words):
    found = rows(words, "tracker.step", "channel.doppler", "snr")
    assert len(found) == 8 and found[-2:] == [("mine", 0.5, 0.01, 0), ("mine", 0.5, 0.01, 10)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("varients: {}", "Did you mean variants?"),
        ("sweep: {snr: 3}", "sweep.snr must be a list"),
        ("variants: [a, b]", "variants must be a mapping"),
        ("base: {snr: 1\n", "this is not YAML"),
        ("variants: {a: {tracker: rls}, b: {tracker.forgetting: 0.5}}", "no such key"),
    ],
)
def test_a_bad_preset_is_explained(lab, text, words):
    (lab / "experiments/bad.yaml").write_text(text)
    with pytest.raises(ConfigError) as caught:
        make_plan(["experiment=bad"])
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [("# Nothing yet.", "is empty"), ("variants: {a: {snr: 3}}\nsweep: {snr: [0]}", "a sets snr")],
)
def test_a_preset_that_would_be_ignored_is_refused(lab, text, words):
    (lab / "experiments/odd.yaml").write_text(text)
    with pytest.raises(ConfigError, match=words):
        make_plan(["experiment=odd"])


def test_a_label_in_another_case_is_the_same_curve_and_a_mistyped_one_is_pointed_out():
    def plan(label):
        return make_plan(["experiment=study/memory", f"+variants.{label}.n_rx=3"])

    assert len(plan("KALMAN").runs) == len(configs("experiment=study/memory"))
    assert not plan("KALMAN").warnings and "Did you mean Kalman?" in plan("Kalmn").warnings[0]


def test_a_key_that_a_users_class_shares_with_a_built_in_one_is_pointed_out():
    (warning,) = make_plan(["tracker=mine,vff_rls", "tracker.step=0.2"]).warnings
    assert "tracker.step is set for each of mine, vff_rls" in warning

import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import yaml
from omegaconf import OmegaConf
from small_runs import configs

from mimoexp._errors import ConfigError
from mimoexp._groups import GROUPS
from mimoexp.cli import main
from mimoexp.config import catalog, files
from mimoexp.config.hydra_adapter import read_values
from mimoexp.config.values import Interval
from mimoexp.execution.launchers import launcher_config
from mimoexp.results import parameters
from mimoexp.sweep.plan import make_plan

pytestmark = pytest.mark.usefixtures("lab")
GLOBAL = "# @package _global_\n"


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def values(key, *words):
    return [parameters(each).get(key) for each in configs(*words)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sort(range(0,21,5),reverse=true)", [20, 15, 10, 5, 0]),
        ("sort(sweep=range(20,1,-5))", [5, 10, 15, 20]),
        ("sort(range(0,1,0.3),reverse=true)", [0.9, 0.6, 0.3, 0]),
        ("sort(3,1,2)", [1, 2, 3]),
        ("'a,b',[1,'c d'],{e:'f'}", ["a,b", [1, "c d"], {"e": "f"}]),
        ("int(tag(log,interval(1,8)))", [Interval(1, 8, whole=True, log=True)]),
        ("interval(1,8)", [Interval(1, 8)]),
    ],
)
def test_the_adapter_reads_hydras_grammar(text, expected):
    assert read_values("key", text, catalog.Catalog()) == expected


def test_a_shuffled_range_has_its_values_in_another_order():
    shuffled = read_values("key", "shuffle(range(0,100,3))", catalog.Catalog())
    assert shuffled != sorted(shuffled) == list(range(0, 100, 3))


def test_the_adapter_gives_what_a_launcher_needs():
    context, config = launcher_config(["hydra/launcher=submitit_local"])
    context.callbacks.on_multirun_start(config=config)
    assert "submitit_local" in context.config_loader.get_group_options("hydra/launcher")
    assert config.hydra.launcher._target_.endswith("LocalLauncher")


def test_every_built_in_option_is_what_hydra_composes():
    listed = files.read_yaml(files.built_in("conf") / "config.yaml")["defaults"]
    assert listed == ["_self_", *({group: each.default} for group, each in GROUPS.items())]
    ours = catalog.Catalog()
    for group, paths in ours.built_in.items():
        for name, path in paths.items():
            theirs = OmegaConf.to_container(OmegaConf.load(path))
            assert ours.node(group, name).items() >= theirs.items()


def test_an_option_file_extends_others_in_hydras_order():
    write("conf/tracker/a.yaml", "defaults: [rls]\nforgetting: 0.6\n_brings_: {n_rx: 3}")
    write("conf/tracker/b.yaml", "defaults: [/tracker/a@_here_]\n_brings_: {frames: 2}")
    write("conf/tracker/c.yaml", "defaults: [_self_, a.yaml]\nforgetting: 0.1")
    assert configs("tracker=b")[0].items() >= {"n_rx": 3, "frames": 2}.items()
    assert values("tracker.forgetting", "tracker=b,c") == [0.6, 0.6]


def test_every_key_takes_interpolations(lab, monkeypatch):
    for name, value in {"S": "7", "T": "rls", "OFF": "false", "P": "study/memory"}.items():
        monkeypatch.setenv(name, value)
    words = ["seed=${oc.env:S}", "trials=${seed}", "tracker=${oc.env:T}", "figures=${oc.env:OFF}"]
    words += ["output=${hydra:runtime.cwd}/${now:%Y}/${tracker}_${snr}.csv"]
    plan = make_plan([*words, "mlflow.experiment=${hydra:runtime.choices.channel}${trials}"])
    config, execution = plan.runs[0].config, plan.execution
    assert (config["seed"], config["trials"], execution.figures) == (7, 7, False)
    assert execution.output == str(lab / time.strftime("%Y") / "rls_10.csv")
    assert execution.mlflow_experiment == "jakes7"
    assert values("seed", "snr=0,5", "seed=${hydra:job.num}") == [0, 1]
    assert make_plan(["experiment=${oc.env:P}"]).preset.name == "study/memory"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("seed=1,2 output=out_${seed}.csv", "gives both out_1.csv and out_2.csv"),
        ("output=${nothing}.csv", "output: .*'nothing' not found"),
        ("seed=${oc.env:NOT_SET_HERE}", "seed: .*NOT_SET_HERE"),
        ("--config-dir nowhere", "nowhere does not exist"),
        ("-cd", "needs a value"),
    ],
)
def test_bad_input_is_named(words, message):
    with pytest.raises(ConfigError, match=message):
        make_plan(words)


@pytest.mark.slow
def test_cfg_prints_the_config_and_computes_nothing(lab, capsys):
    def shown(*flags):
        assert main(["tracker=rls", "assume.snr=${snr}", "snr=7", *flags]) == 0
        return yaml.safe_load(capsys.readouterr().out)

    job = shown("--cfg", "job")
    assert (job["tracker"]["forgetting"], job["assume"]["snr"]) == (0.9, "${snr}")
    assert shown("-c", "job", "--resolve", "-p", "assume") == {"snr": 7, "doppler": None}
    assert shown("--cfg=job", "--package", "snr") == 7
    launcher = ["hydra/launcher=submitit_local", "hydra.launcher.timeout_min=5"]
    assert shown(*launcher, "--cfg", "hydra", "-p", "hydra.launcher")["timeout_min"] == 5
    assert shown("--cfg", "all").keys() == {"hydra", *job}
    assert not (lab / "mlruns").exists()
    for flags in (["--cfg", "jab"], ["--resolve"], ["-c", "job", "-p", "no"], ["-c", "job", "a=1"]):
        assert main(flags) == 2


@pytest.mark.parametrize(
    "flag", ["--config-dir other", "-cd other", "--config-dir=other", "hydra.searchpath=[other]"]
)
def test_another_config_folder_adds_options_and_experiments(flag):
    write("other/tracker/short.yaml", "defaults: [rls]\nforgetting: 0.6")
    write("other/experiment/x.yaml", f"{GLOBAL}defaults: [override /tracker: short]")
    for word in ("tracker=short", "+experiment=x", "tracker=glob(sh*)"):
        assert values("tracker.forgetting", word, *flag.split()) == [0.6]


def test_an_experiment_file_extends_another_and_may_sweep():
    first = "defaults:\n- override /tracker: rls\nsnr: 3\nn_rx: 3\ntracker: {forgetting: 0.7}"
    sweeper = "hydra: {mode: MULTIRUN, sweeper: {params: {seed: '1,2', frames: 'range(1,3)'}}}"
    write("conf/experiment/first.yaml", GLOBAL + first)
    write("conf/experiment/quiet.yaml", f"{GLOBAL}defaults: [first]\nsnr: 30")
    write("conf/experiment/more/grid.yaml", f"{GLOBAL}defaults: [quiet, _self_]\n{sweeper}")
    words = ["tracker=rls", "tracker.forgetting=0.7", "n_rx=1", "snr=30", "seed=1,2", "frames=1,2"]
    assert configs("+experiment=more/grid", "n_rx=1") == configs(*words)
    assert values("snr", "+experiment=first,quiet") == [3, 30]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("snr: 3", "# @package _global_"),
        (f"{GLOBAL}defaults: [override /traker: rls]", "Did you mean tracker"),
        (f"{GLOBAL}defaults: [x]", "lead back to itself"),
        (f"{GLOBAL}snrr: 3", "Did you mean snr"),
    ],
)
def test_a_bad_experiment_file_is_explained(text, message):
    write("conf/experiment/x.yaml", text)
    with pytest.raises(ConfigError, match=message):
        make_plan(["+experiment=x"])


@pytest.mark.slow
def test_a_sites_launcher_file_lies_under_the_command_line():
    site = "defaults: [submitit_local]\ntimeout_min: 7\nmem_gb: 2\nname: 'a b'"
    write("conf/hydra/launcher/site.yaml", site)
    write("conf/experiment/x.yaml", f"{GLOBAL}defaults: [override /hydra/launcher: site]")
    for word in ("hydra/launcher=site", "+experiment=x"):
        plan = make_plan(["hydra.launcher.mem_gb=4", word])
        launcher = launcher_config(plan.execution.launcher)[1].hydra.launcher
        assert (launcher.timeout_min, launcher.mem_gb, launcher.name) == (7, 4, "a b")
    write("conf/hydra/launcher/site.yaml", site.replace("mem_gb", "memory"))
    with pytest.raises(ConfigError, match="memory"):
        make_plan(["hydra/launcher=site"])


def test_threads_may_plan_at_once():
    names = ["rls", "lms", "mine", "hold"]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda name: values("tracker", f"tracker={name}")[0], names)) == names


def test_hydras_settings_that_hold_anyway_are_accepted(lab):
    (lab / "conf/experiment").mkdir(exist_ok=True)
    text = "# @package _global_\nsnr: 3\nhydra: {output_subdir: null, job: {chdir: %s}}"
    (lab / "conf/experiment/x.yaml").write_text(text % "false")
    assert make_plan(["experiment=x"]).runs[0].config["snr"] == 3
    (lab / "conf/experiment/x.yaml").write_text(text % "true")
    with pytest.raises(ValueError, match=r"hydra\.job\.chdir=true"):
        make_plan(["experiment=x"])

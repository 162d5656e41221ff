"""The words and units that figures and tables use in place of config keys."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from pathlib import PurePath
from typing import Any

from mimoexp._groups import GROUPS
from mimoexp.analysis.grouping import Row, Tuned, as_typed, is_number
from mimoexp.results import as_text
from mimoexp.results.intervals import MOST_USERS

# A name as it stands inside a sentence, and its unit.
_QUANTITIES = {
    "snr": ("SNR", "dB"),
    "ebno": ("Eb/N0", "dB"),
    "n_rx": ("receive antennas", ""),
    "power": ("power convention", ""),
    "frames": ("frames per trial", ""),
    "warmup": ("warm-up frames", ""),
    "fec": ("FEC", ""),
    "assume.snr": ("assumed SNR", "dB"),
    "assume.doppler": ("assumed normalised Doppler", ""),
    "channel.bandwidth": ("bandwidth", "Hz"),
    "channel.carrier": ("carrier", "Hz"),
    "channel.delay_spread": ("delay spread", "ns"),
    "channel.doppler": ("normalised Doppler", ""),
    "channel.path": ("file", ""),
    "channel.rician_factor": ("Rician factor", ""),
    "channel.rotation": ("rotation", "rad per step"),
    "channel.rx_correlation": ("receive correlation", ""),
    "channel.speed": ("speed", "km/h"),
    "channel.step_time": ("step duration", "s"),
    "channel.tx_correlation": ("transmit correlation", ""),
    "code.base": ("base code", ""),
    "code.delay": ("feedback delay", "steps"),
    "code.n_tx": ("transmit antennas", ""),
    "fec.iterations": ("decoder iterations", ""),
    "fec.mcs": ("MCS", ""),
    "fec.rate": ("code rate", ""),
    "channel.max_doppler": ("maximum Doppler shift", "Hz"),
    "link.transmissions": ("transmissions per block", ""),
    "link.processes": ("HARQ processes", ""),
    "link.users": ("users", ""),
    "link.powers": ("user powers", "dB"),
    "link.speeds": ("user speeds", "km/h"),
    "link.interferers": ("interferers", ""),
    "link.inr": ("INR", "dB"),
    "link.cfo": ("carrier frequency offset", "Hz"),
    "link.ici": ("ICI", ""),
    "link.phase_noise": ("phase noise", "rad"),
    "link.prbs": ("resource blocks", ""),
    "link.spacing": ("subcarrier spacing", "Hz"),
    "tracker.forgetting": ("forgetting factor", ""),
    "tracker.max_forgetting": ("largest forgetting factor", ""),
    "tracker.min_forgetting": ("smallest forgetting factor", ""),
    "tracker.order": ("model order", ""),
    "tracker.p0": ("initial variance", ""),
    "tracker.past": ("earlier slots used", ""),
    "tracker.step": ("step size", ""),
    "training.codewords": ("codewords per frame", ""),
    "training.data": ("data codewords per frame", ""),
    "training.pace": ("pilots of the block estimate", ""),
    "training.pattern": ("pilot pattern", ""),
    "training.pilots": ("pilots per frame", ""),
    "training.sequence": ("pilot sequence", ""),
    "link.period": ("sounding period", "ms"),
    "link.horizon": ("horizon", "sounding periods"),
    "link.sector": ("sector", "degrees"),
    "training.symbols": ("DM-RS symbols", ""),
    "tau": ("steps since the block estimate, \N{GREEK SMALL LETTER TAU}", ""),
    "assumed_correlation": ("assumed correlation between steps", ""),
    "sums": ("sums per symbol vector", ""),
    "products": ("products per symbol vector", ""),
    "cpu": ("CPU time per step", "µs"),
    "pilots": ("pilots per frame", ""),
    "overhead": ("pilot overhead", "%"),
    "ber": ("bit error rate", ""),
    "raw_ber": ("bit error rate before decoding", ""),
    "bler": ("block error rate", ""),
    "ser": ("symbol error rate", ""),
    "mse": ("channel MSE", ""),
    "required_snr": ("required SNR", "dB"),
    "sample": ("scenario", ""),
    "mse_locked": ("channel MSE of trials in lock", ""),
    "nmse": ("channel NMSE", ""),
    "goodput": ("goodput", "bits per channel use"),
    "throughput": ("throughput", "blocks per transmission"),
    "residual_bler": ("residual block error rate", ""),
    "mcs_mean": ("mean MCS", ""),
    "sgcs": ("squared cosine similarity", ""),
    "spectral_efficiency": ("spectral efficiency", "bit/s/Hz"),
    "slips": ("share of trials that slip", ""),
    "diverged": ("share of trials that diverge", ""),
}
_SHORT = {"required_snr": "required SNR", "raw_ber": "raw BER", "mse_locked": "MSE in lock"}
_SHORT |= {name: name.upper() for name in ("ber", "bler", "ser", "mse", "nmse", "sgcs")}
_SHORT |= {"residual_bler": "residual BLER", "mcs_mean": "mean MCS"}
_USERS_METRICS = "bler residual_bler raw_ber mse throughput goodput mcs_mean"
for _metric, _user in product(_USERS_METRICS.split(), range(MOST_USERS)):
    _name, _unit = _QUANTITIES[_metric]
    _QUANTITIES[f"{_metric}_user{_user}"] = f"{_name} of user {_user}", _unit
    _SHORT[f"{_metric}_user{_user}"] = f"{_SHORT.get(_metric, _name)} of user {_user}"
_PREFIXED_HERTZ = ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"))

# An option that is not here, such as a user's own, goes by its name.
_OPTIONS = {
    "tracker": {
        "adaptive_kalman": "Adaptive Kalman",
        "adaptive_predictor": "Adaptive predictor",
        "dhbkf": "D-HBKF",
        "hbkf_conventional": "Conventional HBKF",
        "kalmannet": "KalmanNet",
        "mmse2d": "2D MMSE",
        "ostbc_kalman": "OSTBC Kalman",
        "perfect": "Perfect CSI",
        "pooled_dhbkf": "Pooled D-HBKF",
        "pooled_hbkf": "Pooled HBKF",
        "turbo_kalman": "Turbo Kalman",
        **{name: name.title() for name in ("blind", "hold", "kalman", "noncoherent", "wiener")},
        **{name: name.upper() for name in ("ar", "pad")},
        **{name: name.upper() for name in ("focuss", "hbkf", "lms", "ls", "omp", "rls", "sbl")},
        **{f"{name}_rls": f"{name.upper()}-RLS" for name in ("off", "sew", "vff")},
    },
    "channel": {
        "ar1": "AR(1)",
        "file": "recorded channel",
        "iid": "i.i.d. fading",
        "jakes": "Jakes",
        **{name: name.upper() for name in ("awgn", "epa", "etu", "eva", "scm")},
        **{name: name.upper() for name in ("tdlA30", "tdlB100", "tdlC300")},
        **{f"ped{each}": f"Pedestrian {each}" for each in "AB"},
        **{f"veh{each}": f"Vehicular {each}" for each in "AB"},
        **{kind + each: f"{kind.upper()}-{each}" for kind in ("tdl", "cdl") for each in "ABCDE"},
    },
    "code": {
        "alamouti": "Alamouti",
        "differential": "differential code",
        "multiplex": "spatial multiplexing",
        "rate34": "rate-3/4 code",
        **{name: name.upper() for name in ("g3", "g4", "ggcc", "ostbc")},
    },
    "training": {"dmrs": "DM-RS"} | {n: f"{n} pilots" for n in ("comb", "hybrid", "periodic")},
    "detector": {name: f"{name.upper()} detector" for name in ("irc", "map", "ml", "mmse", "zf")},
    "link": {"auto": "plain link", "nr": "5G NR slot", "sounding": "sounding link"},
    "fec": {"ldpc": "LDPC", "none": "uncoded"},
}


def noun(key: str) -> str:
    """
    >>> noun("channel.doppler"), noun("tracker.leak_rate")
    ('normalised Doppler', 'leak rate')
    """
    return _quantity(key)[0]


def _quantity(key: str) -> tuple[str, str]:
    if key.startswith("train."):
        name, unit = _quantity(key.removeprefix("train."))
        return f"training {name}", unit
    return _QUANTITIES.get(key, (key.rpartition(".")[2].replace("_", " "), ""))


def percent(share: float) -> str:
    return f"{100 * share:.0f}%" if share >= 0.0995 else f"{100 * share:.2g}%"


def short(metric: str) -> str:
    """A metric's name in a sentence or above a narrow column."""
    return _SHORT.get(metric, metric.replace("_", " "))


def title(key: str, db: bool = False) -> str:
    """An axis's label.

    >>> title("channel.speed")
    'Speed (km/h)'
    """
    unit = "dB" if db else _quantity(key)[1]
    return capitalised(noun(key)) + (f" ({unit})" if unit else "")


def required_title(snr: str, metric: str, target: float) -> str:
    return f"{noun(snr)} required for {short(metric)} {target:g} (dB)"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def value_words(key: str, value: Any) -> str:
    """A value under a heading that gives its key and unit."""
    if isinstance(value, Tuned):
        return "tuned"
    key = key.removeprefix("train.")
    if ends := re.fullmatch(r"tag\(random,.*?interval\((.+),([^)]+)\)+", str(value)):
        return f"{ends[1]} to {ends[2]}"
    if key == "modulation":
        return re.sub(r"(\d)(\D)", r"\1-\2", str(value)).upper()
    if key == "channel.path":
        return PurePath(str(value)).name
    if value is None or isinstance(value, bool):
        unset = "true" if key.startswith("assume.") else "not set"
        return {None: unset, True: "on", False: "off"}[value]
    if is_number(value):
        return f"{value:.6g}"
    if key not in ("variant", *GROUPS):
        return as_text(value).replace("_", " ")
    return _OPTIONS.get(key, {}).get(as_text(value)) or as_text(value)


def setting_words(key: str, value: Any) -> str:
    """
    >>> setting_words("snr", 10), setting_words("n_rx", 1), setting_words("link.spacing", 3e4)
    ('SNR 10 dB', '1 receive antenna', 'subcarrier spacing 30 kHz')
    """
    shown = value_words(key, value)
    if key in ("variant", "modulation", *GROUPS):
        return shown
    name, unit = _quantity(key)
    if not is_number(value):
        return f"{name}: {shown}"
    counted = re.fullmatch(r"((?:\S+ )?\S*[^s ])s( (?:per|of|used)\b.*)?", name)
    if counted and not unit and isinstance(value, int):
        return f"{value} {counted[1]}{'s' * (value != 1)}{counted[2] or ''}"
    for scale, prefixed in _PREFIXED_HERTZ:
        if unit == "Hz" and abs(value) >= scale:
            shown, unit = f"{value / scale:.6g}", prefixed
    return f"{name} {shown} {unit}".strip()


def typed_in_words(label: str) -> str:
    """A label that consists of overrides, in words. Any other label stays as it is.

    >>> typed_in_words("tracker=rls n_rx=4"), typed_in_words("p=0.5")
    ('RLS, 4 receive antennas', 'p=0.5')
    """
    phrases = []
    for word in label.split(" "):
        key, _, text = word.partition("=")
        group = key.partition(".")[0]
        if not text or not (key in _QUANTITIES or group in (*GROUPS, "modulation", "train")):
            return label
        value: Any = Tuned(text) if "interval(" in text else text
        with suppress(ValueError):
            value = json.loads(text)
        phrases.append(setting_words(key, value))
    return capitalised(", ".join(phrases))


def in_words(names: Sequence[Row]) -> list[str]:
    """A label for each name. Names that would read alike are given as they are typed."""
    typed = [as_typed(name) for name in names]
    worded = [", ".join(setting_words(*each) for each in name.items()) for name in names]
    meanings: dict[str, set[str]] = {}
    for words, text in zip(worded, typed, strict=True):
        meanings.setdefault(words, set()).add(text)
    return [w if len(meanings[w]) == 1 else text for w, text in zip(worded, typed, strict=True)]

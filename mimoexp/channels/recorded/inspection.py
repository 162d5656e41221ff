"""What `mimoexp inspect` finds in a file."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from mimoexp._errors import ConfigError, SettingError, suggestion
from mimoexp._settings import checked_arguments
from mimoexp.channels.recorded import delays, guess
from mimoexp.channels.recorded.file import FromFile
from mimoexp.channels.recorded.formats.cache import mapped
from mimoexp.channels.recorded.formats.contents import Array, Other
from mimoexp.channels.recorded.formats.detection import CSV, format_of, naming_the_file
from mimoexp.channels.recorded.profiles import Profiles, profiles, subcarrier_powers
from mimoexp.channels.recorded.recording import Recording, find_file, find_recording
from mimoexp.channels.recorded.survey import nulls_with, survey
from mimoexp.channels.recorded.taps import TapMap

_USUAL_SUBCARRIERS = 64


@dataclass
class Inspection:
    """As much as could be found out. `problem` says what stopped it, or would stop a run."""

    path: Path
    format: str
    variables: dict[str, str]  # each one's shape and type, in words
    suggestion: guess.Suggestion
    recording: Recording | None = None
    channel: FromFile | None = None
    profiles: Profiles | None = None  # with a subcarrier axis, `by_subcarrier` has the nulls too
    problem: ConfigError | None = None


def inspect_file(name: str, given: Mapping[str, Any]) -> Inspection:
    """`given` holds keys of `FromFile` that are known. A file that cannot be opened raises."""
    keys = [each.name for each in fields(FromFile) if each.name != "path"]
    for key, value in given.items():
        if key not in keys:
            problem = f"inspect takes the keys {', '.join(keys)}.{suggestion(key, keys)}"
            raise SettingError(key, value, problem)
    suggested = guess.Suggestion(checked_arguments(FromFile, dict(given)))
    path, _, sha256 = find_file(name)
    with naming_the_file(path), (kind := format_of(path)).read(path) as variables:
        listed = {variable: _described(each) for variable, each in variables.items()}
        beside = guess.Beside.among(variables)
        if kind.has_names:
            guess.guess_variable(suggested, variables)
    found, values = Inspection(path, kind.name, listed, suggested), suggested.values
    try:
        source = mapped(path, sha256, values.get("variable"))
        if kind is CSV:
            guess.guess_columns(suggested, source)
        else:
            guess.guess_axes(suggested, source.numbers, beside)
        _measure(found, name, beside)
        found.channel = FromFile(name, **values)
    except ConfigError as error:
        found.problem = error
    return found


def _measure(found: Inspection, name: str, beside: guess.Beside) -> None:
    values = found.suggestion.values
    layout = values.get("variable"), values.get("axes"), values.get("shape")
    whole = find_recording(name, *layout)
    in_file, to_taps = None, None
    if "subcarrier" in whole.axes:
        in_file, guards = subcarrier_powers(whole)
        if guards.any():
            reason = "their power or their lack of change marks them as guard or DC subcarriers"
            found.suggestion.guess("null_subcarriers", nulls_with(whole, guards), reason)
    elif "path" in whole.axes:
        guess.guess_delays(found.suggestion, survey(whole).bin_powers, beside)
    found.recording = recording = find_recording(name, *layout, values.get("null_subcarriers"))
    subcarriers = values.get("subcarriers") or _USUAL_SUBCARRIERS
    if "path" in whole.axes and values.get("delays"):
        delays.check(recording, values["delays"])
        positions = delays.in_taps(values["delays"], values["bandwidth"])
        subcarriers = max(subcarriers, 2 * delays.span(positions))
        to_taps = TapMap(subcarriers, sampling=delays.sampling(positions, subcarriers, None))
    measured = profiles(recording, to_taps, subcarriers)
    found.profiles = measured if in_file is None else replace(measured, by_subcarrier=in_file)


def _described(variable: Array | Other) -> str:
    if isinstance(variable, Other):
        return variable.what
    return f"{variable.shape} {variable.dtype.name}: {variable.reading.remark}".removesuffix(": ")

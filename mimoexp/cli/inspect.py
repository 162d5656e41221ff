"""`mimoexp inspect FILE [channel.KEY=VALUE ...]`"""

import re
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mimoexp._errors import ConfigError, SettingError
from mimoexp.cli import parser_of

if TYPE_CHECKING:
    from mimoexp.channels.recorded.inspection import Inspection

_VARIABLES_SHOWN = 50
_BARE = re.compile(r"[A-Za-z_./][\w./-]*", re.ASCII)
_KEYWORDS = frozenset({"null", "true", "false", "inf", "nan"})


def main(arguments: list[str]) -> int:
    parser = parser_of("inspect")
    parser.add_argument("file", help="a NumPy, MATLAB, Octave, HDF5, JSON or CSV file")
    parser.add_argument(
        "overrides", nargs="*", default=[], metavar="channel.KEY=VALUE", help="replaces a guess"
    )
    parser.add_argument("--output", type=Path, help="the figure; by default NAME-power.png, here")
    given = parser.parse_intermixed_args(arguments)

    from mimoexp.channels.recorded.inspection import inspect_file

    keys = _channel_keys(given.overrides)
    try:
        found = inspect_file(given.file, keys)
    except SettingError as error:
        raise error.under("channel") from None
    print(*_contents(found), sep="\n", flush=True)
    if found.recording and found.profiles:
        from mimoexp.render.inspection import profile_figure

        output = given.output or Path(f"{found.path.stem}-power.png")
        if output.exists() and output.samefile(found.path):
            raise ConfigError(f"--output {output}: that is the channel file itself.")
        try:
            profile_figure(found.recording, found.profiles).savefig(output, dpi=200)
        except (OSError, ValueError) as error:
            raise ConfigError(f"--output {output}: the figure cannot be saved ({error}).") from None
        print(f"\nIts power is drawn in {output}.")
    print(*_advice(found, given.file), sep="\n", flush=True)
    if isinstance(found.problem, SettingError):
        raise found.problem.under("channel")
    if found.problem:
        raise found.problem
    return 0


def _channel_keys(overrides: list[str]) -> dict[str, Any]:
    from mimoexp.config.overrides import parse

    values = parse(overrides).single_values()
    for key in values:
        if not key.startswith("channel."):
            raise ConfigError(f"{key}: inspect takes only keys of the form channel.KEY.")
    return {key.removeprefix("channel."): value for key, value in values.items()}


def _contents(found: "Inspection") -> Iterator[str]:
    yield f"{found.path.name}: {found.format}, {found.path.stat().st_size:,} bytes"
    shown = list(found.variables.items())[:_VARIABLES_SHOWN]
    width = max((len(name) for name, _ in shown), default=0)
    for name, words in shown:
        yield _printable(f"  {name:{width}}  {words}" if name else f"  {words}")
    if (more := len(found.variables) - len(shown)) > 0:
        yield f"  and {more:,} more"


def _advice(found: "Inspection", name: str) -> Iterator[str]:
    if found.recording is None:
        return
    values = {"path": name} | found.suggestion.values
    words = [f"channel.{key}={_typed(value)}" for key, value in values.items() if value is not None]
    if channel := found.channel:
        link, steps = _fitting_link(found)
        words += link
        rx, tx = channel.antennas or (1, 1)
        yield (
            f"\nRead with the keys below, it has {rx} receive and {tx} transmit antennas, "
            f"{found.recording.length('time'):,} samples of time, taps={channel.taps} and a "
            f"Doppler of {channel.doppler:.3g}."
        )
        yield from (f"Warning: {each}" for each in channel.warnings(steps, trials=1))
    yield "\nTo replay it:" if channel else "\nThese keys do not replay it yet:"
    yield _printable(f"  mimoexp channel=file {shlex.join(words)}")
    if guesses := found.suggestion.guesses:
        yield "\nCheck what was guessed. To correct a guess, add its key to this command."
        yield from (f"  GUESSED channel.{key}: {reason}" for key, reason in guesses.items())


def _fitting_link(found: "Inspection") -> tuple[list[str], int]:
    """Overrides that make a trial no longer than the file, and the steps of that trial."""
    from mimoexp.channels.delay_line import single_carrier_defaults
    from mimoexp.config.catalog import root

    assert found.channel and found.recording
    channel, samples, frames = found.channel, found.recording.length("time"), root()[0]["frames"]
    words, per_frame = [], 1
    if channel.waveform == "single_carrier":
        training = single_carrier_defaults(channel.taps or 1)
        pilots = training["training.pilots"]
        per_frame = pilots + training["training.data"]
        if pilots < samples < per_frame:
            words, per_frame = [f"training.data={samples - pilots}"], samples
    if samples < frames * per_frame:
        words.append(f"frames={(frames := max(1, samples // per_frame))}")
    return words, frames * per_frame


def _typed(value: object) -> str:
    """In the grammar of overrides."""
    if isinstance(value, list):
        return f"[{','.join(map(_typed, value))}]"
    if isinstance(value, str) and (not _BARE.fullmatch(value) or value.lower() in _KEYWORDS):
        return '"' + re.sub(r'(\\*)("|\Z)', lambda m: 2 * m[1] + '\\"' * bool(m[2]), value) + '"'
    return str(value)


def _printable(line: str) -> str:
    """A name in a file may hold anything, and must not steer the terminal."""
    return "".join(each if each.isprintable() else "?" for each in line)

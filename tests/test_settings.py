import pickle

import pytest

from mimoexp._errors import SettingError
from mimoexp._settings import checked
from mimoexp.link import Settings
from mimoexp.trackers import Rls
from mimoexp.training import Comb


def test_values_are_normalised():
    settings = Settings(modulation="QPSK", frames=1e3, snr=5)
    assert (settings.modulation, repr(settings.frames), repr(settings.snr)) == (
        "qpsk",
        "1000",
        "5.0",
    )


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Rls(forgetting=0), "forgetting=0: must be a number above 0 and at most 1."),
        (lambda: Rls(forgetting=True), "forgetting=True: must be a number"),
        (lambda: Rls(reset="maybe"), "reset=maybe: must be true or false, or null."),
        (lambda: Rls(decisions="gennie"), "Did you mean genie?"),
        (lambda: Settings(snr=float("nan")), "snr=nan: must be a number from -100 to 150."),
        (lambda: Settings(n_rx=2.5), "n_rx=2.5: must be a whole number from 1 to 1024."),
        (lambda: Settings(assume_doppler=-1), "assume.doppler=-1: must be a number from 0 to 0.5"),
        (lambda: Comb(pilots=[1, "x"]), "a list, each entry a whole number"),
    ],
)
def test_errors_name_the_key_the_value_and_what_is_allowed(build, message):
    with pytest.raises(SettingError) as caught:
        build()
    assert message in str(pickle.loads(pickle.dumps(caught.value)))


def test_infinity_is_refused_as_not_finite():
    with pytest.raises(SettingError, match="must be finite"):
        checked("gain", float("inf"), float)

from pathlib import Path

import pytest

from mimoexp.cli.reference import page


@pytest.mark.slow
def test_the_configuration_reference_is_current(lab):
    written = Path(__file__).parents[2] / "docs" / "configuration.md"
    assert written.read_text(encoding="utf-8") == page(), "run `make reference`"

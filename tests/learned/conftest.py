import sys

import pytest


@pytest.fixture
def fits(lab, monkeypatch):
    """A function that says how many fits have begun since it was last called."""
    (folder := lab.with_name("fits")).mkdir()
    monkeypatch.setenv("FITS", str(folder))

    def begun():
        return len([path.unlink() for path in folder.iterdir()])

    begun.folder = folder
    yield begun
    sys.modules.pop("learner", None)

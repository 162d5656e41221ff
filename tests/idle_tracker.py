from mimoexp.trackers import Tracker


class Idle(Tracker):
    """The least that planning accepts, for tests that never compute."""

    def update(self, y, x):
        pass

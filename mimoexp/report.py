"""Internal. A comparison table that a release pickled names its class by this module."""

import sys

from mimoexp.analysis import table

sys.modules[f"{__name__}.table"] = table

"""A learned tracker's weights, and how a result names the fit that they came from."""

import io
import zipfile
from hashlib import sha256
from typing import Any

import numpy as np
from numpy.typing import NDArray

Weights = dict[str, NDArray[Any]]

# In a result's provenance: the key of its fit, and the digest of the weights which that gave.
FIT, WEIGHTS = "source.fit", "source.weights"
# Among its facts.
COUNT, FIT_SECONDS = "weights", "fit_seconds"


def count(weights: Weights) -> int:
    """Of real numbers, so that a complex weight counts twice."""
    return sum(each.size * (1 + np.iscomplexobj(each)) for each in weights.values())


def weights_digest(weights: Weights) -> str:
    whole = sha256()
    for name, each in sorted(weights.items()):
        whole.update(repr((name, each.dtype.str, each.shape)).encode() + each.tobytes())
    return whole.hexdigest()[:32]


def as_npz(weights: Weights) -> bytes:
    """What `numpy.load` reads. `numpy.savez` would refuse a weight whose name is `file`."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, each in weights.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, each, allow_pickle=False)
    return content.getvalue()

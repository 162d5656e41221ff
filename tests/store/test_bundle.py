"""Bundles as they come back from an archive or a journal."""

import shutil
from pathlib import Path

import pytest

from mimoexp.store.bundle import BundleError, opened, write_bundle


@pytest.mark.parametrize("packing", ["zip", "gztar"])
def test_a_bundle_that_was_packed_anew_is_shown_the_way_out(packing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_bundle(Path("a.zip"), {}, {"results.csv": b"snr\n10\n"})
    shutil.unpack_archive("a.zip", "supplement/sweep")
    repacked = Path(shutil.make_archive("b", packing, "supplement"))
    with pytest.raises(BundleError, match="unpack it, and give the folder"), opened(repacked):
        pass
    with opened(Path("supplement/sweep")) as bundle:
        assert not bundle.altered()

"""What every release wrote still opens whole."""

import contextlib
import json
import shutil
import sys
import zipfile

import numpy as np
import pytest

import relsim as rs
import structures
from relsim import results
from relsim.execution import database, store
from relsim.execution.fingerprint import Fingerprint
from tests.samples.write import ANALYSES, FOLDER, figures, sampled_kinds


@pytest.mark.parametrize("version", range(1, database.FORMAT_VERSION + 1))
def test_a_store_of_each_version(version, tmp_path):
    copy = shutil.copy(FOLDER / f"store-{version}.db", tmp_path)
    with contextlib.closing(store.Store(copy)) as kept:
        number, _ = kept.register("fingerprint", "sample")
        np.testing.assert_equal(kept.get(number, list(ANALYSES)), ANALYSES)


@pytest.mark.parametrize("path", sorted(FOLDER.glob("results-*.zip")), ids=lambda path: path.stem)
@pytest.mark.filterwarnings("ignore::relsim.RelsimWarning")
def test_saved_results_of_each_version(path, tmp_path):
    with zipfile.ZipFile(path) as archive:
        archive.extractall(tmp_path)
    for kind, expected in json.loads((tmp_path / "expected").read_text()).items():
        result = rs.load(tmp_path / f"{kind}.json")
        assert result.kind == kind and str(result)
        assert figures(result) == pytest.approx(expected)


def test_every_kind_of_result_has_a_sample():
    assert sampled_kinds() == set(results._KINDS)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="each Python has its own fingerprints")
@pytest.mark.parametrize(
    ("model", "released"),
    [
        (structures.RCFrame(), "dc7f8a92f598b572"),
        (structures.SteelFrame(), "54665038bc071e71"),
        (structures.LinearOscillator(5.9, 0.02), "c18531b4772aed50"),
        (structures.BoucWenOscillator(), "f6166498701d9dcc"),
        (structures.CoulombOscillator(), "405828c788b71596"),
        (structures.BilinearOscillator(), "350db0437cb1c26f"),
    ],
)
def test_stored_analyses_of_the_built_in_models_are_still_found(model, released):
    """An edit that fails this makes every user run those analyses again."""
    assert Fingerprint(model).hex.startswith(released)

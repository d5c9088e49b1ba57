"""What every release wrote still opens whole."""

import contextlib
import json
import re
import shutil
import zipfile

import numpy as np
import pytest

import relsim as rs
from relsim import results
from relsim.execution import store
from tests.samples.write import ANALYSES, FOLDER, figures


@pytest.mark.parametrize("version", range(1, store.FORMAT_VERSION + 1))
def test_a_store_of_each_version(version, tmp_path):
    copy = shutil.copy(FOLDER / f"store-{version}.db", tmp_path)
    with contextlib.closing(store.Store(copy)) as kept:
        number, _ = kept.register("fingerprint", "sample")
        np.testing.assert_equal(kept.get(number, list(ANALYSES)), ANALYSES)


@pytest.mark.parametrize("version", range(1, results.FORMAT_VERSION + 1))
@pytest.mark.filterwarnings("ignore::relsim.RelsimWarning")
def test_saved_results_of_each_version(version, tmp_path):
    with zipfile.ZipFile(FOLDER / f"results-{version}.zip") as archive:
        archive.extractall(tmp_path)
    for kind, expected in json.loads((tmp_path / "expected").read_text()).items():
        result = rs.load(tmp_path / f"{kind}.json")
        assert result.kind == kind and str(result)
        assert figures(result) == pytest.approx(expected)


def test_every_kind_of_result_has_a_sample():
    text = ""
    for path in FOLDER.glob("results-*.zip"):
        with zipfile.ZipFile(path) as archive:
            text += "".join(archive.read(name).decode() for name in archive.namelist())
    assert set(re.findall(r'"kind": "([^"]+)"', text)) == set(results._KINDS)

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import relsim as rs
from relsim.cli import main
from tests.relsim.fragility.fits import truth

CLEAN = "im,n,collapses\n0.2,40,1\n0.45,40,9\n0.8,40,28\n1.25,40,37\n"
MEDIAN = rs.fragility.fit_mle([0.2, 0.45, 0.8, 1.25], [1, 9, 28, 37], 40).median


def fit(tmp_path, text, *options, encoding="utf-8"):
    (tmp_path / "data.csv").write_bytes(text.encode(encoding))
    return CliRunner().invoke(main, ["fit", str(tmp_path / "data.csv"), *map(str, options)])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (CLEAN.replace(",", ";").replace(".", ","), "cp1252"),
        ("Résultats 2021;;\n;;\n" + CLEAN.replace(",", ";").replace("\n", "\n;;\n"), "cp1252"),
        ("Frame A, final\n" + CLEAN.upper().replace("IM", " PGA (g) "), "utf-8"),
        (CLEAN.replace("collapses\n", "collapses\ng,-,-\n"), "utf-8"),
        (CLEAN.replace(",", "   "), "utf-8"),
        ("im,n,collapses,note\n" + CLEAN.partition("\n")[2].replace("\n", ',"a, b"\n'), "utf-8"),
    ],
)
def test_tables_as_spreadsheets_save_them(tmp_path, text, encoding):
    done = fit(tmp_path, text, "--save", tmp_path / "fit.json", encoding=encoding)
    assert done.exit_code == 0, done.output
    assert rs.load(tmp_path / "fit.json").median == MEDIAN


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("0.2,", "n/a,"), "line 2: 'n/a' in column 'im' is not a number"),
        (CLEAN.replace(",9\n", ",\n"), "line 3: '' in column 'collapses'"),
        (CLEAN.replace("0.8", "0,8"), "line 4: 4 cells under 3 headings"),
        (CLEAN.replace("40", '"1,040"'), "thousands separator"),
        (CLEAN.replace("im", "x"), "say which column with --im"),
        (CLEAN.partition("\n")[2], "no row of headings"),
        (CLEAN.replace("37", "41"), "more failures than trials"),
    ],
)
def test_a_bad_table_names_its_line(tmp_path, text, cause):
    done = fit(tmp_path, text)
    assert done.exit_code == 1 and cause in done.output


@pytest.mark.parametrize(
    "options",
    [
        "--capacity 1.3",
        "--capacity 1.3 --method copula",
        "--capacity 1.3 --method ermle --im-lognormal 1 0.5",
        "--capacity 1.3 --method kernel",
        "--damage state",
        "--capacities limit",
    ],
)
def test_each_method_finds_the_curve(tmp_path, options):
    im, demand = truth.cloud(1, 1500)
    table = pd.DataFrame(
        {"PGA": im, "drift": demand, "state": 1 * (demand > 1.3), "limit": 1.3 * im / demand}
    )
    done = fit(
        tmp_path, table.to_csv(index=False), *options.split(), "--save", tmp_path / "fit.json"
    )
    assert done.exit_code == 0, done.output
    np.testing.assert_allclose(
        rs.load(tmp_path / "fit.json")(truth.AT), truth.curve(truth.AT), atol=0.09
    )


def test_risk_figure_and_exports(tmp_path):
    (tmp_path / "hazard.csv").write_text("pga;rate\n0,01;1\n10;1E-7\n")
    files = {
        "--plot": "f.png",
        "--openquake": "f.xml",
        "--pelicun": "f.csv",
        "--hazard": "hazard.csv",
    }
    paths = [part for option, name in files.items() for part in (option, tmp_path / name)]
    done = fit(tmp_path, CLEAN, "--measure", "Sa(0.6)", "--unit", "g", *paths)
    assert done.exit_code == 0 and "in 50 years" in done.output
    assert "SA(0.6)" in (tmp_path / "f.xml").read_text() and (tmp_path / "f.png").exists()
    assert "Peak Spectral Acceleration|0.6" in (tmp_path / "f.csv").read_text()

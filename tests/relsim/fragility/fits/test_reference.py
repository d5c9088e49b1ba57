"""The fits against the values computed independently for six real data sets."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from relsim import fragility
from tests import reference

CLOUDS = [("esrm20_cloud.csv", "edp"), ("vmtk_demo_cloud.csv", "max_drift")]


def data(name):
    entry = reference.entries("benchmarks/fragility/manifest.json")[name]
    return pd.read_csv(reference.path(f"benchmarks/fragility/{name}")), entry["computed"]


def assert_probit(fit, expected):
    assert (fit.median, fit.beta) == approx((expected["theta"], expected["beta"]), rel=1e-5)
    errors = expected["se_ln_theta_expected_info"], expected["se_beta_expected_info"]
    assert (fit.standard_errors["ln_median"], fit.standard_errors["beta"]) == approx(
        errors, rel=1e-4
    )
    assert fit.goodness["log_likelihood"] == approx(expected["loglik_with_binomial_coefficient"])


def test_stripes():
    table, expected = data("baker2015_msa.csv")
    assert_probit(fragility.fit_mle(table["im"], table["collapses"], table["n"]), expected)
    table, buildings = data("woodframe_msa.csv")
    for name, expected in buildings.items():
        assert_probit(fragility.fit_mle(table["sa"], table[name], table["n"]), expected)


def test_ida_capacities():
    table, expected = data("baker2015_ida.csv")
    plain, moments = (fragility.fit_ida(table["im_collapse"], unbiased=u) for u in (False, True))
    assert (plain.median, plain.beta) == approx((expected["theta"], expected["beta_mle"]))
    assert (moments.median, moments.beta) == approx((expected["theta"], expected["beta_ddof1"]))
    stopped = fragility.fit_ida(table["im_collapse"], im_max=1.3)
    assert (stopped.median, stopped.beta) == approx(
        (expected["truncated"]["theta"], expected["truncated"]["beta"]), rel=1e-5
    )


def test_the_damage_survey():
    table, classes = data("laquila2009_counts.csv")
    for name, expected in classes.items():
        rows = table[table["building_class"] == name]
        fit = fragility.fit_ordered(rows["pga_g"], rows.filter(like="ds"))
        assert [*fit.medians, fit.beta] == approx([*expected["thetas"], expected["beta"]], rel=1e-4)
        assert fit.log_likelihood == approx(expected["loglik"])


@pytest.mark.parametrize(("name", "response"), CLOUDS)
@pytest.mark.filterwarnings("ignore:.*near separation")
def test_outcomes_of_a_cloud(name, response):
    table, expected = data(name)
    im, demand, limits = table["pga_g"], table[response], expected["thresholds"]
    for limit, probit in zip(limits, expected["probit_per_threshold"], strict=True):
        assert_probit(fragility.fit_mle(im, demand >= limit), probit)
    fit, ordered = (
        fragility.fit_ordered(im, np.searchsorted(limits, demand)),
        expected["ordered_probit"],
    )
    assert [*fit.medians, fit.beta] == approx([*ordered["thetas"], ordered["beta"]], rel=1e-4)


@pytest.mark.parametrize(("name", "response"), CLOUDS)
def test_regressions(name, response):
    table, expected = data(name)
    im, demand, limit = table["pga_g"], table[response], expected["thresholds"][0]
    odds = expected["logit_collapse"]
    for key, collapse_at in (("ols_all", None), ("ols_non_collapse", odds["collapse_if_edp_ge"])):
        fit = fragility.fit_regression(im, demand, limit, collapse_at=collapse_at)
        line = [expected[key][k] for k in ("ln_a", "b", "sigma_n_minus_2", "r2")]
        assert [fit.ln_a, fit.b, fit.sigma, fit.goodness["r_squared"]] == approx(line)
    assert fit.collapse == approx((odds["alpha0"], odds["alpha1"]), rel=1e-5)
    censored = expected["censored_mle_scipy"]
    kept = demand >= censored["drop_edp_below"]
    fit = fragility.fit_regression(
        im[kept], demand[kept], limit, censor_at=censored["censor_edp_at"]
    )
    found = [fit.median, fit.beta, fit.goodness["log_likelihood"]]
    assert found == approx([censored["thetas"][0], censored["beta"], censored["loglik"]], rel=1e-5)


@pytest.mark.parametrize(("name", "response"), CLOUDS)
def test_copulas_of_the_ranks(name, response):
    table, expected = data(name)
    fit = fragility.fit_copula(
        table["pga_g"], table[response], expected["thresholds"][0], marginals="empirical"
    )
    candidates = fit.candidates.set_index(["family", "rotation"]).sort_index()
    for peer in expected["copula"]["fits_sorted_by_aic"]:
        assert candidates.loc[
            (peer["family"], peer["rotation"]), "log_likelihood"
        ].item() == approx(peer["loglik"], abs=0.02)
    best = expected["copula"]["fits_sorted_by_aic"][0]  # of fewer rotations than we try
    assert fit.goodness["copula_log_likelihood"] >= best["loglik"] - 0.02

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats
from stockpaper.errors import InputError
from stockpaper.indicators.index import finney
from stockpaper.indicators.mixed import fit_mixed
from stockpaper.indicators.sets import Sets
from stockpaper.indicators.standardise import standardise
from stockpaper.indicators.strata import Strata

YEARS, AREAS, SD = 10, 6, 0.7


def simulate(seed, count=3000, year_area_sd=0.0):
    """Sets from the fitted model itself, and the index that they should give."""
    rng = np.random.default_rng(seed)
    year, quarter = rng.integers(YEARS, size=count), rng.integers(4, size=count)
    area = rng.binomial(AREAS - 1, 0.3 + 0.04 * year)  # effort drifts to the better areas
    trend, cells = np.linspace(0.3, -0.3, YEARS), rng.normal(0, year_area_sd, (2, YEARS, AREAS))
    logit, log_rate = -1.2 + 0.3 * area, 0.2 * area + 0.1 * quarter
    positive = rng.random(count) < special.expit(logit + trend[year] + cells[0, year, area])
    rate = positive * rng.lognormal(log_rate + trend[year] + cells[1, year, area], SD)
    p = special.expit(logit.mean() + trend)
    truth = p * np.exp(log_rate[positive].mean() + trend + SD**2 / 2)
    sets = pd.DataFrame({"year": 2000 + year, "area": area, "quarter": quarter, "rate": rate})
    return sets, truth


def fit(frame, factors=(), interactions=(), stepwise=False):
    categories = frame.drop(columns="rate").astype("category")
    sets = Sets(categories, frame.rate.to_numpy(float), np.ones(len(frame), bool), {}, [])
    return standardise(sets, factors, interactions, stepwise)


@pytest.mark.parametrize("year_area_sd", [0.0, 0.25])
def test_index_is_unbiased_and_its_limits_cover(year_area_sd):
    ratios, covered = [], []
    for seed in range(50):
        sets, truth = simulate(seed, 6000, year_area_sd)
        index = fit(sets, ["area", "quarter"], ["year*area"] * bool(year_area_sd)).index
        ratios.append(index["index"] / truth)
        covered.append((index.lower < truth) & (truth < index.upper))
    # Three standard errors of 500 years, and for the ratio 1% more.
    assert np.mean(ratios) == pytest.approx(1, abs=0.03)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.03)


def test_selection_finds_the_true_terms():
    sets, _ = simulate(1, 20_000)
    sets["noise"] = np.random.default_rng(0).integers(3, size=len(sets))
    result = fit(sets, ["area", "quarter", "noise"], ["year*noise", "area*quarter"], True)
    assert {*result.terms["binomial"]} == {"area", "year"}
    assert {*result.terms["lognormal"]} == {"area", "quarter", "year"}


def test_order_of_sets_and_unit_of_effort_change_nothing():
    sets, _ = simulate(2, year_area_sd=0.3)
    other = sets.sample(frac=1, random_state=0).assign(rate=lambda d: d.rate * 1e3, area=-sets.area)
    a, b = (fit(each, ["area"], ["year*area"], True).index for each in (sets, other))
    np.testing.assert_allclose(b["index"], 1e3 * a["index"], rtol=1e-6)
    np.testing.assert_allclose(b.cv, a.cv, rtol=1e-5)


@given(st.floats(-1.5, 4), st.integers(1, 150))
def test_finney_is_a_hypergeometric_function(t, m):
    expected = special.hyp0f1(m / 2, m**2 * t / (2 * (m + 1)))
    assert finney(np.array([t]), m)[0] == pytest.approx(expected, abs=1e-9, rel=1e-9)


def test_finney_tends_to_the_exponential():
    t = np.array([-2, 0.3, 5])
    np.testing.assert_allclose(finney(t, 10**7), np.exp(t), rtol=1e-5)


@given(st.integers(0, 10**6), st.integers(3, 400))
def test_rank_agrees_with_singular_values(seed, count):
    codes = np.random.default_rng(seed).integers([9, 7, 4], size=(count, 3))
    strata = Strata.of_sets(pd.DataFrame(codes, columns=list("abc")), np.ones(count))
    terms = ["a", "b", "a*b", "b*c", "a*c"]
    assert strata.rank(terms) == np.linalg.matrix_rank(strata.indicators(terms).toarray())


def test_reml_gives_the_analysis_of_variance_of_a_balanced_design():
    rng = np.random.default_rng(3)
    y = rng.normal(size=(12, 1)) + rng.normal(size=(12, 5))
    strata = Strata.of_sets(pd.DataFrame({"g": np.repeat(range(12), 5)}), np.ones(60))
    found = fit_mixed(y.ravel(), strata.design([]), [strata.cells("g")], np.ones(60))
    within, between = y.var(axis=1, ddof=1).mean(), 5 * y.mean(axis=1).var(ddof=1)
    assert found.scale == pytest.approx(within)
    assert found.scale * found.ratios[0] == pytest.approx((between - within) / 5)
    assert found.covariance[0, 0] == pytest.approx(between / 60)


def test_with_every_set_positive_there_is_no_binomial_part():
    sets = simulate(4)[0].query("rate > 0")
    result = fit(sets, stepwise=True)
    logs = np.log(sets.rate).groupby(sets.year)
    variance = np.sum((np.log(sets.rate) - logs.transform("mean")) ** 2) / (len(sets) - YEARS)
    expected = np.exp(logs.mean() + variance * (1 - 1 / logs.size()) / 2)
    np.testing.assert_allclose(result.index["index"], expected, rtol=1e-4)
    assert list(result.terms) == ["lognormal"]
    assert result.notes == ["Every set is positive, so there is no binomial part."]


def test_a_factor_confounded_with_year_blanks_the_index():
    sets = simulate(5)[0].assign(gear=lambda d: d.year > 2004)
    result = fit(sets, ["area", "gear"])
    assert result.index["index"].isna().all()
    assert "year is confounded with gear, so" in " ".join(result.notes)


def test_a_year_that_loses_all_its_sets_keeps_its_observed_share():
    sets = simulate(6)[0]
    last = sets.year == 2009
    sets["gear"] = np.where(last, np.where(sets.rate > 0, "all", "none"), "usual")
    result = fit(sets, ["gear"])
    share = np.mean(sets.rate[last] > 0)
    assert result.ls_means.p.iloc[-1] == pytest.approx(share)
    assert result.ls_means.p_variance.iloc[-1] == pytest.approx(share * (1 - share) / last.sum())
    assert "the observed share stands in 2009" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ([0, 0, 0, 0], "No set has a catch"),
        ([1, 0, 2, 0], "lognormal model with year has as many"),
        ([2, 2, 2, 2], "no variance"),
    ],
)
@pytest.mark.parametrize("stepwise", [True, False])
def test_data_that_allow_no_model(rate, words, stepwise):
    with pytest.raises(InputError, match=words):
        fit(pd.DataFrame({"year": [1, 1, 2, 2], "rate": rate}), stepwise=stepwise)


def test_too_many_levels_are_refused():
    sets = simulate(7, 4000)[0].assign(trip=range(4000))
    with pytest.raises(InputError, match="limit is 3,000.*'trip'"):
        fit(sets, ["trip"])


@pytest.mark.filterwarnings("error")
@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(8, 150), st.booleans())
def test_sparse_data_give_a_sound_index_or_a_clear_error(seed, count, stepwise):
    sets = simulate(seed, count)[0].assign(year=lambda d: d.year // 3)
    try:
        result = fit(sets, ["area", "quarter"], ["year*area", "area*quarter"], stepwise)
    except InputError as error:
        assert "model with" in str(error)
        return
    index = result.index
    known = index[index["index"] > 0]
    assert ((known.lower < known["index"]) & (known["index"] < known.upper)).all()
    assert index["index"].notna().all() or "blank" in " ".join(result.notes)
    assert len(result.models) and np.isfinite(result.type3.f.astype(float)).all()


def test_residuals_and_influence_match_least_squares_on_single_sets():
    sets = simulate(8)[0]
    result, positive = fit(sets, ["area", "quarter"]), sets[sets.rate > 0]
    x = pd.get_dummies(positive.drop(columns="rate").astype(str), dtype=float)
    beta = pd.Series(np.linalg.lstsq(x, np.log(positive.rate))[0], x.columns)
    residuals = result.residuals().set_index("part").residual
    np.testing.assert_allclose(residuals["lognormal"], np.log(positive.rate) - x @ beta, atol=1e-9)
    assert np.sum(residuals["binomial"] ** 2) == pytest.approx(result.parts[0].df, rel=1e-4)
    assert stats.normaltest(residuals["lognormal"]).pvalue > 0.01

    effect = x.filter(like="area") @ beta.filter(like="area")
    found = result.influence.query("part == 'lognormal' and factor == 'area'").influence
    np.testing.assert_allclose(found, effect.groupby(positive.year).mean() - effect.mean())
    steps = result.steps().set_index("added")["index"]
    np.testing.assert_allclose(steps["year"], fit(sets).index["index"])
    np.testing.assert_allclose(steps["quarter"], result.index["index"])

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from stockpaper.advice import kobe
from stockpaper.errors import InputError

scores = st.floats(-6, 6)


@given(scores, scores, st.floats(-0.995, 0.995))
def test_bivariate_normal_is_the_integral(h, k, rho):
    def density(x):
        return stats.norm.pdf(x) * stats.norm.cdf((k - rho * x) / np.sqrt(1 - rho**2))

    expected = integrate.quad(density, -10, h)[0]
    assert kobe.bivariate_normal(h, k, rho) == pytest.approx(expected, abs=1e-7)


@given(scores, scores)
def test_perfect_correlation_gives_the_bounds(h, k):
    p, q = stats.norm.cdf([h, k])
    assert kobe.bivariate_normal(h, k, 1) == pytest.approx(min(p, q), abs=1e-7)
    assert kobe.bivariate_normal(h, k, -1) == pytest.approx(max(p + q - 1, 0), abs=1e-7)


def test_mvln_agrees_with_lognormal_draws():
    ratios, sds, rho = np.array([0.9, 1.1]), np.array([0.4, 0.3]), -0.7
    z = np.random.default_rng(1).multivariate_normal([0, 0], [[1, rho], [rho, 1]], 400_000)
    draws = ratios * np.exp(z * np.sqrt(np.log(1 + (sds / ratios) ** 2)))
    exact = kobe.from_estimates("mvln", ratios[0], sds[0], ratios[1], sds[1], rho)
    for name, share in kobe.from_draws(*draws.T).items():
        assert exact[name] == pytest.approx(share, abs=0.003)


def test_normal_margins_and_no_green():
    result = kobe.from_estimates("normal", 1.2, 0.2, 1.5, 0.25)
    assert result == pytest.approx({"ssb_above_ssbmsy": 0.841345, "f_below_fmsy": 0.02275}, 1e-5)


@pytest.mark.parametrize(
    ("f", "sd", "below"),
    [(0, 0, 1), (0, np.nan, 1), (1, 0, 0), (0.999999, 1e-9, 0), (0.5, 0, 1), (-2, 1, 0)],
)
def test_an_f_that_is_certain_needs_no_correlation(f, sd, below):
    result = kobe.from_estimates("mvln", 1.1, 0.2, f, sd)
    assert result["f_below_fmsy"] == below
    assert result["green"] == below * result["ssb_above_ssbmsy"]


def test_unknown_stays_unknown():
    assert np.isnan(kobe.from_estimates("mvln", 1.1, 0.2, 0.8, 0.1)["green"])
    assert np.isnan(kobe.from_estimates("normal", 1.1, np.nan, 0.8, 0.1)["ssb_above_ssbmsy"])
    assert np.isnan(kobe.from_draws([2, 2], [0.5, np.nan])["green"])


def test_draws_on_the_line_or_short_of_their_catch_are_not_green():
    result = kobe.from_draws([1, 2, 2, 2, 2], [0.5, 1, -1, np.inf, 0])
    assert result == {"f_below_fmsy": 0.4, "ssb_above_ssbmsy": 0.8, "green": 0.2}


def test_pooling_is_a_weighted_mixture_of_the_same_cells():
    first = kobe.tidy({"green": [[0.2, 0.4], [0.0, 0.1]]}, [0, 50], [2020, 2021])
    second = kobe.tidy({"green": [[1.0, 0.5], [0.6, 0.8]]}, [50, 0], [2020, 2021])
    pooled = kobe.pool([first, second], [3, 1])
    assert list(pooled) == ["statistic", "tac", "year", "probability"]
    assert list(pooled.probability) == pytest.approx([0.3, 0.5, 0.25, 0.2])
    with pytest.raises(InputError, match="model 2 has no result .* 0 in 2021"):
        kobe.pool([first, second[:3]])
    with pytest.raises(InputError, match="3 weights for 2"):
        kobe.pool([first, second], [1, 1, 1])


def test_importing_does_not_load_jax():
    code = "import sys, stockpaper.advice.kobe; sys.exit('jax' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0

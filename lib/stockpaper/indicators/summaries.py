"""What is read from a fitted part: criteria, tests, year means and influence."""

import numpy as np
import pandas as pd
from scipy import linalg, sparse, special

from stockpaper.indicators.parts import Part
from stockpaper.indicators.strata import contains, cross, factors_of, independent_columns


def variance_components(part: Part) -> list[dict]:
    """Each random term's variance, then the residual one: for the binomial, its dispersion."""
    variances = part.fit.scale * np.append(part.fit.ratios, 1)
    names = [*part.random, "residual"]
    return [{"component": n, "variance": v} for n, v in zip(names, variances, strict=True)]


def fit_criteria(part: Part) -> list[dict]:
    q = int(np.count_nonzero(part.fit.ratios)) + (not part.unit_scale)
    m = max(part.df, q + 2)
    subjects = part.strata.cells(part.random[0]).max() + 1 if part.random else max(part.df, 1)
    criterion = part.fit.criterion
    return [
        {
            "fixed": " ".join(part.fixed),
            "random": " ".join(part.random),
            "sets": int(part.strata.sets.sum()),
            "rows": part.rows,
            "rank": len(part.fit.beta),
            "minus2_res_log_likelihood": criterion,
            "aic": criterion + 2 * q,
            "aicc": criterion + 2 * q * m / (m - q - 1),
            "bic": criterion + q * np.log(subjects),
        }
    ]


def type3_tests(part: Part) -> list[dict]:
    """Wald tests of the fixed terms that no other fixed term contains."""
    strata = part.strata.pooled(part.fixed)
    x = strata.design(part.fixed)
    root = linalg.cholesky(part.fit.covariance, lower=True)
    beta = linalg.solve_triangular(root, part.fit.beta, lower=True)
    tests = []
    for term in part.fixed:
        reduced = strata.design([other for other in part.fixed if other != term])
        df = x.shape[1] - reduced.shape[1]
        if df == 0 or any(contains(other, term) for other in part.fixed):
            continue
        # The coefficients that the smaller model can reach, on a scale where cov(β) = I.
        reach = linalg.solve_triangular(root, _in_terms_of(x, reduced), lower=True)
        f = np.sum((beta - reach @ linalg.lstsq(reach, beta)[0]) ** 2) / df
        below = _denominator_df(part, term)
        p = special.fdtrc(df, below, f) if below else special.chdtrc(df, f * df)
        tests.append({"term": term, "df": df, "denominator_df": below or np.inf, "f": f, "p": p})
    return tests


def least_squares_means(part: Part) -> pd.DataFrame:
    """Each year's `mean` and `se`, with the other terms at their shares of the fitted sets.

    A year that the design cannot tell apart from another term is blank.
    """
    strata = part.strata.pooled(part.fixed)
    indicators = strata.indicators(["year", *(term for term in part.fixed if term != "year")])
    years = pd.Index(strata.pooled(["year"]).labels("year"), name="year")
    contrasts = np.tile(strata.sets @ indicators / strata.sets.sum(), (len(years), 1))
    contrasts[:, 1 : 1 + len(years)] = np.eye(len(years))
    # A contrast can be estimated only if it is a combination of the design's rows.
    x = strata.design(part.fixed)
    kept = independent_columns(indicators)
    basis = indicators[:, kept]
    rebuilt = contrasts[:, kept] @ _in_terms_of(basis, indicators)
    estimable = np.abs(rebuilt - contrasts).max(axis=1) < 1e-7
    weights = contrasts[:, kept] @ _in_terms_of(basis, x)
    se = np.sqrt(np.sum(weights @ part.fit.covariance * weights, axis=1))
    means = pd.DataFrame({"mean": weights @ part.fit.beta, "se": se}, index=years)
    means.loc[~estimable] = np.nan
    return means


def confounders(part: Part) -> list[str]:
    """The fixed terms that share some of year's degrees of freedom."""
    others = [term for term in part.fixed if term != "year"]

    def year_df(terms: list[str]) -> int:
        return part.strata.rank([*terms, "year"]) - part.strata.rank(terms)

    return [term for term in others if year_df([term]) < year_df([])] or others


def influence(part: Part) -> list[dict]:
    """How far each factor's mix in a year moves that year's mean, on the link scale.

    After Bentley et al. (2012). Coefficients of terms that overlap depend on the coding, so a
    factor's effect is taken from the best additive fit to the fixed effects over the sets.
    """
    strata = part.strata.pooled(part.fixed)
    factors = factors_of(["year", *part.fixed])
    indicators = strata.indicators(factors)
    kept = independent_columns(indicators)
    x, fitted = indicators[:, kept], strata.design(part.fixed) @ part.fit.beta
    coefficients = np.zeros(indicators.shape[1])
    coefficients[kept] = linalg.solve(cross(x, strata.sets), x.T @ (strata.sets * fitted))
    columns = indicators.indices.reshape(len(strata), -1)  # the intercept's, year's, then the rest
    effects = dict(zip(factors[1:], coefficients[columns[:, 2:]].T, strict=True))
    if any("*" in term for term in part.fixed):
        effects["interactions"] = fitted - indicators @ coefficients
    year, years = strata.cells("year"), strata.pooled(["year"])
    rows = []
    for factor, effect in effects.items():
        annual = np.bincount(year, strata.sets * effect) / years.sets
        shifts = annual - np.average(effect, weights=strata.sets)
        rows += [
            {"factor": factor, "year": label, "influence": shift}
            for label, shift in zip(years.labels("year"), shifts, strict=True)
        ]
    return rows


def _in_terms_of(x: sparse.csr_array, columns: sparse.csr_array) -> np.ndarray:
    """T with XT = columns, for columns that X spans."""
    return linalg.cho_solve(linalg.cho_factor(cross(x)), (x.T @ columns).toarray())


def _denominator_df(part: Part, term: str) -> int:
    """By containment: a term is judged against the smallest random term that contains it."""
    above = [part.strata.rank([*part.fixed, t]) for t in part.random if contains(t, term)]
    return min(above) - len(part.fit.beta) if above else part.rows - part.strata.rank(part.terms)

"""The delta-lognormal index: the chance of a positive set times the rate of positive sets."""

import numpy as np
import pandas as pd
from scipy import special

from stockpaper.indicators.parts import Part
from stockpaper.indicators.summaries import least_squares_means


def year_means(annual: pd.DataFrame, binomial: Part | None, lognormal: Part) -> pd.DataFrame:
    """Each year's steps from the two parts to `p` and `rate`, with their variances."""
    observed = annual.proportion_positive
    means = pd.DataFrame({"logit": np.nan, "logit_se": np.nan}, index=annual.index)
    # A year outside the binomial fit keeps its observed share: exactly 0 or 1 if it is that.
    means["p"], means["p_variance"] = observed, observed * (1 - observed) / annual.n
    if binomial:
        logit = least_squares_means(binomial)
        p = special.expit(logit["mean"])
        steps = [logit["mean"], logit.se, p, (p * (1 - p) * logit.se) ** 2]
        means.loc[logit.index] = np.column_stack(steps)
    log_rate = least_squares_means(lognormal).reindex(annual.index)
    mean, se = log_rate["mean"].to_numpy(), log_rate.se.to_numpy()
    correction, variance = lo_correction(lognormal.fit.scale, se, lognormal.df)
    return means.assign(
        log_rate=mean,
        log_rate_se=se,
        correction=correction,
        rate=np.exp(mean) * correction,
        rate_variance=np.exp(2 * mean) * variance,
    )


def annual_index(annual: pd.DataFrame, means: pd.DataFrame) -> pd.DataFrame:
    """The index with its CV and limits, taking the two parts as independent."""
    index = means.p * means.rate
    cv = np.sqrt(means.p**2 * means.rate_variance + means.rate**2 * means.p_variance) / index
    lower, upper = confidence_limits(index, cv)
    index = index.mask(annual.proportion_positive == 0, 0.0)
    return annual.assign(index=index, cv=cv, lower=lower, upper=upper).reset_index()


def confidence_limits(index: pd.Series, cv: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Lognormal 95% limits."""
    spread = np.exp(1.96 * np.sqrt(np.log1p(cv**2)))
    return index / spread, index * spread


def decline(series: pd.Series) -> float:
    """The fall from the first value to the last, in percent."""
    return float(100 * (1 - series.iloc[-1] / series.iloc[0]))


def lo_correction(variance: float, se: np.ndarray, df: int) -> tuple[np.ndarray, np.ndarray]:
    """G and var(c) / exp(2μ) of Lo, Jacobson and Squire (1992), where c = exp(μ) G.

    Both are unbiased, at the price of turning negative when data are very few: then blank.
    """
    correction = finney((df + 1) / (2 * df) * (variance - se**2), df)
    spread = correction**2 - finney((df + 1) / df * (variance - 2 * se**2), df)
    usable = (correction > 0) & (spread > 0)
    return np.where(usable, correction, np.nan), np.where(usable, spread, np.nan)


def finney(t: np.ndarray, m: int) -> np.ndarray:
    """Finney's g_m(t), summed by its recurrence, since the powers of m overflow."""
    j = np.arange(200.0)
    terms = np.cumprod(np.outer(t, m / (m + 1) * m / ((m + 2 * j) * (j + 1))), axis=1)
    total = 1 + terms.sum(axis=1)
    # Far below zero the terms cancel, and rounding error is all that is left.
    return np.where(np.abs(total) > 1e-12 * np.abs(terms).max(axis=1), total, np.nan)

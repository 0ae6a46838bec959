"""Bias of the catch-rate index, and coverage of its 95% limits, in simulations.

    python benchmarks/catch_rate_coverage.py [REPLICATES]

Each replicate has 15,000 sets in 15 years, 6 areas and 4 quarters. The first two cases follow
the fitted model, and the others break one of its assumptions. Counted catches have no truth on
the index's own scale, so there the truth is abundance, scaled to the index's geometric mean.
"""

import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402
from scipy.special import expit  # noqa: E402
from stockpaper.indicators.sets import Sets  # noqa: E402
from stockpaper.indicators.standardise import standardise  # noqa: E402

YEARS, AREAS, TRIPS, SETS_A_TRIP, SD = 15, 6, 1500, 10, 0.7
TREND = np.linspace(0.25, -0.25, YEARS)
CASES = {
    "the model": {},
    "year-area SD 0.25, fitted": {"year_area_sd": 0.25, "interactions": ["year*area"]},
    "year-area SD 0.25, left out": {"year_area_sd": 0.25},
    "trip SD 0.4": {"trip_sd": 0.4},
    "negative binomial counts": {"counted": True},
}


def replicate(seed, year_area_sd=0.0, trip_sd=0.0, counted=False, interactions=()):
    rng = np.random.default_rng(seed)
    trip = np.repeat(np.arange(TRIPS), SETS_A_TRIP)
    year = trip % YEARS
    area = rng.binomial(AREAS - 1, 0.35 + 0.02 * (np.arange(TRIPS) % YEARS))[trip]
    quarter = rng.integers(4, size=TRIPS)[trip]
    logit, log_rate = -1.7 + 0.3 * area, 0.2 * area + 0.1 * quarter
    effects = TREND[year] + rng.normal(0, year_area_sd, (2, YEARS, AREAS))[:, year, area]
    effects += rng.normal(0, trip_sd, (2, TRIPS))[:, trip]
    if counted:
        rate = rng.poisson(rng.gamma(0.5, 0.6 * np.exp(log_rate + 2 * TREND[year]))).astype(float)
    else:
        positive = rng.random(len(trip)) < expit(logit + effects[0])
        rate = positive * rng.lognormal(log_rate + effects[1], SD)
    factors = pd.DataFrame({"year": year, "area": area, "quarter": quarter}).astype("category")
    sets = Sets(factors, rate, np.ones(len(rate), bool), {}, [])
    index = standardise(sets, ["area", "quarter"], interactions, stepwise=False).index
    if counted:
        truth = np.exp(2 * TREND + np.log(index["index"]).mean())
    else:
        level = log_rate[rate > 0].mean() + (SD**2 + trip_sd**2) / 2
        # Trips are not in the model, so the truth averages over them.
        trips = trip_sd * np.random.default_rng(0).normal(size=(10_000, 1))
        truth = expit(logit.mean() + TREND + trips).mean(axis=0) * np.exp(level + TREND)
    covered = (index.lower < truth) & (truth < index.upper)
    return np.mean(index["index"] / truth), covered.mean()


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    for name, case in CASES.items():
        runs = pd.DataFrame([replicate(seed, **case) for seed in range(count)])
        (ratio, covered), (ratio_se, covered_se) = runs.mean(), runs.sem()
        print(
            f"{name:<30}index / truth {ratio:.3f} ± {ratio_se:.3f}"
            f"   limits cover {covered:.1%} ± {covered_se:.1%}"
        )

"""The mako chapter's computed sentences and its advice."""

from pathlib import Path

import pandas as pd
import stockpaper as sp
from papers.reproduction import span
from stockpaper import show
from stockpaper.advice.catch_limits import largest_listed
from stockpaper.analyses.assessment import Assessment
from stockpaper.display.kobe_matrices import convergence_warning, percentages

Runs = dict[str, Assessment]
BASE, CORRECTED = "Run 3", "Run 3, corrected"


def load(name: str, catch_file: str, index_name: str, index_file: str, until: int) -> Assessment:
    indices = {index_name: index_file} if index_file else None
    return sp.assess(
        f"data/mako/{name}.yml", catch_file=catch_file, index_files=indices, until=until
    )


def show_setting(runs: Runs, index_name: str, index_file: str, level: float, year: int) -> None:
    stock, posterior = runs[BASE].stock, runs[BASE].fitted.posterior
    totals = stock.interim.sum(axis=1) / stock.fleets["share"].sum()
    cautions = [
        f"{title}: {words}" for title, run in runs.items() if (words := convergence_warning(run))
    ]
    if index_file:
        source = f"Index {index_name} is replaced by {Path(index_file).name}."
        if "catch-rates" in Path(index_file).parts:
            source += (
                " That is the catch-rate chapter's index: unless that chapter was "
                "given a real logbook, it is simulated, and so is all that follows from it."
            )
        cautions.append(show.strong(source))
    elif not runs[BASE].fitted.as_filed:
        cautions.append(
            show.strong("The catch file revises assessed years, so the runs are refitted.")
        )
    converged = all(run.fitted.posterior.convergence["converged"].all() for run in runs.values())
    show.text("cautions", " ".join(cautions))
    show.values(
        first_year=int(stock.years[0]),
        last_year=stock.last_year,
        final_year=stock.final_year,
        target_year=year,
        level=f"{100 * level:g}%",
        interim=", ".join(f"{total:,.0f} t in {year}" for year, total in totals.items()) or "none",
        last_catch=f"{stock.catches.iloc[-1].sum():,.0f} t",
        parameters=len(runs[BASE].fitted.fit.estimate),
        chains=len(posterior.draws),
        draws=f"{posterior.stocks.count:,}",
        converged="All three runs meet both." if converged else "Not every run meets them.",
        warnings=" ".join(cautions),
    )
    show.value("start", stock.management_start, "{}", advice="the first year of a mako catch limit")


def show_status(runs: Runs) -> None:
    status = pd.DataFrame(
        {title: run.estimates().set_index("quantity")["value"] for title, run in runs.items()}
    ).T
    last = runs[BASE].stock.last_year
    ssb, f = status[f"ssb_ratio_{last}"], status[f"f_ratio_{last}"]
    fishing = _in_runs(
        f > 1, "the stock was being fished too hard", "the stock was not being fished too hard"
    )
    show.values(
        msy=span(status["msy"], "{:,.0f}") + " t",
        status=f"In {last} {fishing}: fishing mortality was {span(f, '{:.1f}')} times "
        "the level that "
        f"gives the maximum sustainable yield, and pup production {span(ssb, '{:.2f}')} "
        "times its own.",
    )


def _in_runs(holds: pd.Series, yes: str, no: str) -> str:
    return (
        yes
        if holds.all()
        else no
        if not holds.any()
        else f"{yes} in {' and '.join(holds.index[holds])}"
    )


def show_outlook(runs: Runs, tacs: str) -> None:
    """When spawning output turns with no catch, and any catch that cannot be taken."""
    closed = {
        title: run.at_limit(0, sampled=True)["ssb_ratio_median"] for title, run in runs.items()
    }
    stock = runs[BASE].stock
    lowest = pd.Series(
        {title: path.loc[stock.management_start :].idxmin() for title, path in closed.items()}
    )
    words = (
        f"With no catch from {stock.management_start}, median spawning output is lowest "
        f"in {span(lowest, '{}')}"
    )
    words += (
        ", which reaches the end of the projection." if lowest.max() == stock.final_year else "."
    )
    short = pd.concat({title: run.by_limit(tacs, True)["short"] for title, run in runs.items()})
    if short.any():
        least = short[short > 0].index.get_level_values("tac").min()
        words += (
            f" Under limits of {least:,g} t or more the stock cannot always supply the "
            "catch: in up to "
            f"{short.max():.2%} of draws in a year. Those years count as overfishing."
        )
    else:
        words += " In every draw the stock can supply every catch listed."
    show.values(outlook=words)


def show_limits(
    name: str, runs: Runs, tacs: str, level: float, year: int, when: str = ""
) -> pd.Series:
    """The table of largest limits. Returns those to 10 t, NaN where there is none."""
    goal, rows, exact = f"{100 * level:g}% by {year}", [], {}
    for number, (title, run) in enumerate(runs.items(), 1):
        chances = percentages(run, tacs, "mcmc", "green")[year]
        listed, exact[title] = largest_listed(chances, 100 * level), run.largest_tac(level, year)
        closed = run.at_limit(0, sampled=True).loc[year]
        error = _limit_error(run, exact[title], year)
        rows.append((title, 100 * closed["green"], _tonnes(listed), _tonnes(exact[title]), error))
        for key, limit, kind in (("listed", listed, "listed "), ("exact", exact[title], "")):
            value = "none" if limit is None else limit
            advice = f"the largest {kind}mako catch limit reaching {goal} in {title}{when}"
            margin = error if key == "exact" else None
            show.value(f"{name}_{key}_{number}", value, "{:,g} t", advice=advice, error=margin)
    columns = [
        "Run",
        "Chance with no catch (%)",
        "Largest listed (t)",
        "Largest to 10 t (t)",
        "Monte Carlo margin (t)",
    ]
    show.table(
        name,
        pd.DataFrame(rows, columns=columns),
        caption=f"The largest catch limit that reaches the green quadrant with {goal}{when}.",
        digits=0,
        note="The margin is two standard errors. “None”: not even closing the fishery is enough, "
        "or no limit that low is listed.",
    )
    return pd.Series(exact, dtype=float)


def _limit_error(run: Assessment, limit: float | None, year: int) -> float | None:
    """The probability's Monte Carlo error, over its slope against the limit."""
    if limit is None:
        return None
    low = limit // 100 * 100
    below, above = (run.at_limit(tac, sampled=True).loc[year] for tac in (low, low + 100))
    slope = (below["green"] - above["green"]) / 100
    return 10 * round(2 * below["green_error"] / slope / 10 + 0.5) if slope > 0 else None


def _tonnes(limit: float | None) -> float | str:
    return "none" if limit is None else limit


def limits_in_words(limits: pd.Series) -> str:
    def one(title: str) -> str:
        return (
            "no limit, not even zero,"
            if pd.isna(limits[title])
            else f"a limit of up to {limits[title]:,.0f} t"
        )

    others = " and ".join(
        "none" if pd.isna(limit) else f"{limit:,.0f} t" for limit in limits[["Run 1", "Run 2"]]
    )
    return (
        f"{one(BASE)} is low enough in the assessment's base run; its two preliminary runs "
        f"give {others}"
    )


def show_correction(
    published: Assessment, corrected: Assessment, limits: pd.Series, year: int
) -> None:
    before, after = (
        100 * run.at_limit(0, True).loc[year, "green"] for run in (published, corrected)
    )
    verdict = (
        "no catch limit is low enough"
        if pd.isna(limits[CORRECTED])
        else f"the largest limit that is low enough is {limits[CORRECTED]:,.0f} t"
    )
    show.values(
        correction=f"With the corrected formula {verdict}. If all catches stop, the base "
        "run's chance "
        f"in {year} is {after:.0f}%, against {before:.0f}% with the published formula."
    )


def show_reported(runs: Runs, catch_file: str, tacs: str, level: float, year: int) -> None:
    """The advice with the reported catches in place of the interim ones."""
    reported = pd.read_csv(catch_file, index_col="year")["catch"]
    start = max(runs[BASE].stock.management_start, reported.index[-1] + 1)
    words = f"no limit can act before {year}, so there is no advice"
    if start <= year:
        later = {title: run.with_catches(catch_file) for title, run in runs.items()}
        limits = show_limits("reported", later, tacs, level, year, ", after the reported catches")
        words = f"{limits_in_words(limits)} ({show.ref('mako-reported')})"
    show.values(
        reported_years=f"{reported.index[0]}–{reported.index[-1]}",
        reported_catches=", ".join(f"{catch:,.0f}" for catch in reported),
        reported_start=int(start),
        reported_advice=words,
    )

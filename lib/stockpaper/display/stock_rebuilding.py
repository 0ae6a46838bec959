"""The tables, figures and sentences of a chapter on any stock's rebuilding scenarios."""

import numpy as np
import pandas as pd

from stockpaper.advice.rebuilding_outcome import Outcome
from stockpaper.analyses.scenarios import Rebuilding
from stockpaper.display import show, style

# Two runs with other seeds differ by less than this many standard errors, 95 times in 100.
_MARGIN = 1.96 * 2**0.5


def summary(result: Rebuilding) -> None:
    """The setting and each scenario's outcome, in words and in a table."""
    stock, unit = result.stock, result.stock.catch_unit
    measured = unit if unit.isalpha() else f"({unit})"  # "200 t", but "200 (1000 lb)"
    level = 100 * stock.rebuilding_probability
    rebuilt = f"Rebuilt in {stock.rebuilding_year} (%)"
    rows, errors, sentences = [], [], []
    for number, (name, outcome) in enumerate(result.outcomes.items(), 1):
        first, last = outcome.years.loc[outcome.start], outcome.years.iloc[-1]
        reached = outcome.years.index[outcome.years["rebuilt"] >= stock.rebuilding_probability]
        rows.append(
            {
                "Scenario": name,
                "First year": outcome.start,
                "F": first["f_base"],
                f"Landings ({unit})": first["landings_base"],
                rebuilt: 100 * last["rebuilt"],
                f"First at {level:g}%": str(reached[0]) if len(reached) else "never",
            }
        )
        errors.append(_error(last["rebuilt"], result.replicates))
        advice = f"the landed catch in the first managed year under {name}"
        show.value(
            f"landings_{number}", first["landings_base"], f"{{:,.0f}} {measured}", advice=advice
        )
        enough = "meets" if last["rebuilt"] >= stock.rebuilding_probability else "falls short of"
        sentences.append(
            f"- {show.strong(name)} gives landings of {first['landings_base']:,.0f} {measured} in "
            f"{outcome.start}. The stock is rebuilt in {stock.rebuilding_year} in "
            f"{last['rebuilt']:.1%} of replicates, which {enough} the goal of {level:g}%."
        )
    start = min(outcome.start for outcome in result.outcomes.values())
    show.value("first_year", start, "{}", advice="the first managed year")
    show.text("summary", "\n\n".join([_setting(result), "\n".join(sentences)]))
    show.table(
        "scenarios",
        pd.DataFrame(rows),
        caption=f"{stock.name}: the scenarios. F and landings are the base run's, in the first "
        "managed year.",
        digits={"F": 3, f"Landings ({unit})": 0, rebuilt: 1},
        error={rebuilt: errors},
        thresholds={rebuilt: [level]},
        note=f"“Never” is not by {stock.rebuilding_year}. {_label(result)}",
    )


def trajectories(result: Rebuilding) -> None:
    stock = result.stock
    labels = {
        "spawning_base": f"Spawning output\n({stock.spawning_unit})",
        "landings_base": f"Landings\n({stock.catch_unit})",
        "rebuilt": "Probability\nof being rebuilt",
    }
    figure, axes = style.figure(3, 1, sharex=True)
    for panel, (column, label) in zip(axes, labels.items(), strict=True):
        if stock.history is not None and column != "rebuilt":
            past = stock.history[column.removesuffix("_base")].tail(30)
            panel.plot(past, color=style.BLACK, linestyle="-", linewidth=1, label="Assessed")
        for index, (name, outcome) in enumerate(result.outcomes.items()):
            panel.plot(outcome.years[column], label=style.literal(name), **style.line(index))
        panel.set(ylabel=style.literal(label), ylim=(0, None))
    for target in {float(outcome.base_target.spawning) for outcome in result.outcomes.values()}:
        axes[0].axhline(target, **style.REFERENCE)
    axes[2].axhline(stock.rebuilding_probability, **style.REFERENCE)
    axes[2].set(xlabel="Year", ylim=(0, 1.02))
    style.legend(figure, columns=3)
    series = {name: outcome.years[list(labels)] for name, outcome in result.outcomes.items()}
    data = pd.concat(series, names=["scenario"]).reset_index()
    show.figure(
        "trajectories",
        figure,
        data=data,
        error={"rebuilt": _error(data["rebuilt"], result.replicates) / 100},
        caption=f"{stock.name}: the base run's spawning output and landings, and the probability "
        f"of being rebuilt. Grey lines are the targets. {_label(result)}",
        alt="Three panels by year, with a line for each scenario: spawning output, landings and "
        "the probability of being rebuilt.",
    )


def by_year(result: Rebuilding) -> None:
    for number, (name, outcome) in enumerate(result.outcomes.items(), 1):
        _scenario_table(f"scenario-{number}", name, outcome, result)
    show.data(
        "projections", result.table(), keys=["scenario", "year"], caption="Every scenario and year."
    )


def notes(result: Rebuilding) -> None:
    said = [
        f"Scenario {name}: {note}." for name, one in result.outcomes.items() for note in one.notes
    ]
    said = [_label(result), *result.stock.notes, *said]
    show.text("notes", "\n".join(f"- {note}" for note in said))


def _setting(result: Rebuilding) -> str:
    stock = result.stock
    target = next(iter(result.outcomes.values())).base_target
    words = (
        f"{stock.name} is assessed to {stock.last_year}. Its benchmark {stock.benchmark.name} is "
        f"{target.f:.3f}, and it counts as rebuilt at the spawning output which that F sustains."
    )
    if stock.history is not None:
        ratio = stock.history["spawning"].iloc[-1] / target.spawning
        words += f" In {stock.history.index[-1]} its spawning output was {ratio:.2f} times that."
    if len(result.landings):
        given = ", ".join(f"{amount:,.6g} in {year}" for year, amount in result.landings.items())
        words += f" The catch file gives landings ({stock.catch_unit}) of {given}."
    if any(note.startswith("Default ") for note in stock.notes):
        caution = "Some settings are defaults, not management's choices: see the assumptions."
        words += f" {show.strong(caution)}"
    return words


def _scenario_table(key: str, name: str, outcome: Outcome, result: Rebuilding) -> None:
    stock, years = result.stock, outcome.years
    groups = {
        "f": ("F", 3),
        "spawning": (f"Spawning output ({stock.spawning_unit})", None),
        "landings": (f"Landings ({stock.catch_unit})", 0),
        "discards": (f"Dead discards ({stock.catch_unit})", 0),
    }
    rebuilt = ("", "Rebuilt (%)")
    columns, digits = {("", "Year"): years.index.to_series()}, {rebuilt: 1}
    errors = {rebuilt: _error(years["rebuilt"], result.replicates)}
    for quantity, (group, decimals) in groups.items():
        for kind in ("base", "median"):
            columns[group, kind.title()] = years[f"{quantity}_{kind}"]
            digits |= {} if decimals is None else {(group, kind.title()): decimals}
        # A median's standard error, from the 5th and 95th percentiles of a roughly normal spread.
        sd = (years[f"{quantity}_upper"] - years[f"{quantity}_lower"]) / 3.29
        errors[group, "Median"] = (_MARGIN * 1.25 * sd / result.replicates**0.5).to_numpy()
    show.table(
        key,
        pd.DataFrame(columns | {rebuilt: 100 * years["rebuilt"]}).reset_index(drop=True),
        caption=f"{stock.name}: scenario {name}, managed from {outcome.start}.",
        digits=digits,
        error=errors,
        thresholds={rebuilt: [100 * stock.rebuilding_probability]},
        note=_label(result),
    )


def _label(result: Rebuilding) -> str:
    source = f"{result.replicates:,} replicates, with {result.uncertainty}"
    return f"Medians and probabilities come from {source}."


def _error(share: float | pd.Series, replicates: int) -> np.ndarray:
    """In percentage points."""
    return np.asarray(100 * _MARGIN * np.sqrt(share * (1 - share) / replicates))

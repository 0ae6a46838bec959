"""A chapter's part of the reproduction appendix."""

from typing import NamedTuple

import pandas as pd
from stockpaper import show


class Row(NamedTuple):
    published: str
    here: str
    cells: int | None = None
    agree: int | None = None
    worst: str = ""
    reason: str = ""


def show_reproduction(
    source: str, rows: list[Row] | None, note: str = "", caveat: str = ""
) -> None:
    """`rows` is None when the inputs are not those of the source."""
    if rows is None:
        rows = [Row("All", "", reason="The inputs differ, so the comparison no longer applies.")]
    table = pd.DataFrame(rows).astype({"cells": "Int64", "agree": "Int64"})
    table.columns = ["Published", "Here", "Cells", "Agree", "Worst difference", "Reason"]
    caption = f"The tables and figures of {source}, and ours. {caveat}".strip()
    show.table("reproduction", table, caption=caption, note=note, here=False)


def span(values: pd.Series, form: str) -> str:
    """The least and the greatest in words, or one value if they read the same."""
    least, greatest = form.format(values.min()), form.format(values.max())
    return least if least == greatest else f"{least} to {greatest}"

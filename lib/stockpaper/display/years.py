"""Annual series with gaps."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator


def by_year(table: pd.DataFrame, panel: Axes | None = None) -> pd.DataFrame:
    """The table indexed by every year of its span, so that lines break at a gap year.

    The `panel`, if given, gets an axis of whole years.
    """
    if panel:
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        panel.set_xlabel("Year")
    years = table.year.astype(int)
    return table.set_index(years.rename(None)).reindex(range(years.min(), years.max() + 1))

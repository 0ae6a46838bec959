"""A column's cells, kept small: one string for each block of rows, split only when asked for."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from stockpaper.inputs.tables.names import tidy


@dataclass
class Column:
    heading: str
    blocks: list[str] = field(default_factory=list)
    total: str = ""

    def extend(self, cells: tuple[str, ...]) -> None:
        self.blocks.append("\0".join(cells))

    def sample(self) -> set[str]:
        """The distinct cells of the first block."""
        return {tidy(cell) for block in self.blocks[:1] for cell in block.split("\0")}

    def distinct(self) -> tuple[list[str], np.ndarray]:
        """The distinct cells, and each row's place among them, so that each is parsed once."""
        places: dict[str, int] = {}
        codes = [np.empty(0, np.int32)]
        for block in self.blocks:
            within, cells = pd.factorize(np.array(block.split("\0"), dtype=object))
            overall = [places.setdefault(cell, len(places)) for cell in cells]
            codes.append(np.array(overall, np.int32)[within])
        return [
            cell if cell.isalnum() and cell.isascii() else tidy(cell) for cell in places
        ], np.concatenate(codes)

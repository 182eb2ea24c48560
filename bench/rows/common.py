"""What the rows share: the one setting of every fit, and a figure with its target."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import tvar
from scores import clock


@dataclass(frozen=True)
class Run:
    model: str = "auto"
    seed: int = 40000
    runs: int | None = None
    only: tuple[str, ...] = ()
    threads: int | None = 1
    andi: Path | None = None
    real: Path | None = None
    extrack: float | None = None

    def seeds(self, default: int) -> range:
        return range(self.seed, self.seed + (self.runs or default))

    def cases(self, names: Any) -> list[Any]:
        return [name for name in names if not self.only or str(name) in self.only]

    @property
    def auto(self) -> bool:
        return self.model == "auto"

    def fit(self, data: Any, **given: Any) -> Any:
        """The fit under test. `given` is what a row says that the user knows."""
        return self.baseline(data, **({"model": "auto"} if self.auto else {}) | given)

    def baseline(self, data: Any, **options: Any) -> Any:
        """The fit of a table, of tracks or of a series, by default with the paper's model."""
        if isinstance(data, pd.DataFrame):
            data = self.read(data)
        infer = tvar.infer_tracks if isinstance(data, tvar.Tracks) else tvar.infer
        return infer(data, threads=self.threads, progress=False, **options)

    def read(self, table: pd.DataFrame, dt: float = 1) -> tvar.Tracks:
        """Without the truth. The paper's model gets uneven fixes on one interval, with gaps."""
        known = ["track", clock(table), "x", "y", "z", "x_err", "y_err", "z_err"]
        exact = {"times": "exact"} if self.auto and clock(table) == "time" else {}
        return tvar.read_tracks(table[table.columns.intersection(known)], dt=dt, **exact)


class Figure(NamedTuple):
    """A measured value, and the range that it should lie in."""

    what: str
    value: float
    least: float = -math.inf
    most: float = math.inf
    note: str = ""

    @property
    def target(self) -> str:
        bounds = {"at least": self.least, "at most": self.most}
        given = {word: f"{bound:.3g}" for word, bound in bounds.items() if math.isfinite(bound)}
        if len(given) == 2:
            return " to ".join(dict.fromkeys(given.values()))
        return " ".join(*given.items()) if given else ""

    @property
    def missed(self) -> bool:
        return bool(self.target) and not self.least <= self.value <= self.most


def skipped(why: str) -> Figure:
    return Figure("not run", math.nan, note=why)

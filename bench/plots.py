"""How the cost of drawing, of sliding windows and of simulating grows with size."""

import io
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import tvar
from harness import cpu_name, paired, table

MILLION = 1_000_000
GRID = tvar.Grid(sigma=(0, 3), shape=(20, 20))  # small, since only the drawing is timed


def series(steps: int) -> np.ndarray:
    return tvar.simulate(0.6 * np.sin(np.linspace(0, 20, steps)), 1, seed=0)


def tracks(count: int) -> tvar.TrackFits:
    track, frame = np.divmod(np.arange(52 * count), 52)
    x, y = series(len(track) - 1).cumsum(axis=0).T
    positions = pd.DataFrame({"track": track, "frame": frame, "x": x, "y": y})
    return tvar.infer_tracks(positions, grid=GRID, progress=False)


def drawing(result: tvar.Fit | tvar.TrackFits) -> Callable[[], None]:
    return lambda: result.plot(figure=Figure()).savefig(io.BytesIO(), format="png", dpi=160)


def main() -> None:
    warnings.simplefilter("ignore", tvar.TvarWarning)
    u = series(MILLION)
    short, long = (tvar.infer(part, grid=GRID, progress=False) for part in (u[:1001], u))
    pairs = {
        "`fit.plot()` to PNG: 1,000,000 steps against 1,000": (drawing(long), drawing(short)),
        "`fits.plot()` to PNG: 10,000 tracks of 50 steps against 100": (
            drawing(tracks(10_000)),
            drawing(tracks(100)),
        ),
        "`sliding_window` on 1,000,000 steps: width 10,001 against 11": (
            partial(tvar.sliding_window, u, 10_001),
            partial(tvar.sliding_window, u, 11),
        ),
        "`simulate`, 1,000,000 steps, against drawing its noise": (
            partial(tvar.simulate, 0.5, 1, steps=MILLION),
            partial(np.random.default_rng(0).standard_normal, (MILLION, 2)),
        ),
    }
    rows = []
    for name, (first, second) in pairs.items():
        one, other = paired({"first": first, "second": second}, repeats=2).values()
        rows.append([name, f"{one:.2g} s", f"{other:.2g} s", f"{one / other:.2g}"])
    print(cpu_name(), end="\n\n")
    table(["Work", "First", "Second", "Ratio"], rows)


if __name__ == "__main__":
    main()

"""From two simulated conditions, as TrackMate exports them, to a figure that compares them.

    python examples/two_conditions.py [FOLDER]

Control cells crawl persistently throughout. Treated cells get a drug at 300 min, after which they
lose their direction and slow down. The last lines of `main` do the same as this command:

    tvar fit control.csv treated.csv -o steps.csv --plot comparison.png
"""

import argparse
import csv
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import tvar
from tvar.plot import save_figure

CELLS, FRAMES, DRUG_FRAME = 30, 200, 100
MINUTES_A_FRAME = 3.0
FIELD = 800.0  # micrometres
MISSED = 0.01  # share of frames in which the tracker loses a cell

# A spot table of TrackMate 7 has four header rows: keys, names, short names and units.
HEADER = [
    ["LABEL", "ID", "TRACK_ID", "POSITION_X", "POSITION_Y", "POSITION_Z", "POSITION_T", "FRAME"],
    ["Label", "Spot ID", "Track ID", "X", "Y", "Z", "T", "Frame"],
    ["Label", "Spot ID", "Track ID", "X", "Y", "Z", "T", "Frame"],
    ["", "", "", "(micron)", "(micron)", "(micron)", "(min)", ""],
]


def crawl(
    frames: NDArray[np.int64], treated: bool, rng: np.random.Generator
) -> NDArray[np.float64]:
    """One cell's positions at `frames`. Cells differ a little in persistence and in speed."""
    drugged = treated & (frames[2:] >= DRUG_FRAME)
    q = np.where(drugged, 0.1, 0.7) + rng.normal(0, 0.06)
    sigma = np.where(drugged, 0.3, 0.5) * rng.lognormal(0, 0.12)
    moves = tvar.simulate(q, sigma, dim=2, seed=rng) * MINUTES_A_FRAME
    return np.cumsum(np.vstack([rng.uniform(0, FIELD, 2), moves]), axis=0)


def write_spots(path: Path, treated: bool, rng: np.random.Generator) -> None:
    rows: list[list[object]] = []
    for cell in range(CELLS):
        frames = np.arange(FRAMES - max(0, rng.integers(-60, 60)))  # half leave the field early
        for frame, (x, y) in zip(frames, crawl(frames, treated, rng).round(3), strict=True):
            if rng.random() > MISSED:
                spot = len(rows)
                rows.append([f"ID{spot}", spot, cell, x, y, 0.0, frame * MINUTES_A_FRAME, frame])
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([*HEADER, *rows])


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare two simulated conditions.")
    parser.add_argument("folder", nargs="?", type=Path, default=Path("two-conditions"))
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(0)
    files = [folder / "control.csv", folder / "treated.csv"]
    for path in files:
        write_spots(path, path.stem == "treated", rng)

    tracks = tvar.read_tracks(files)  # each file becomes a group
    fits = tvar.infer_tracks(tracks)
    fits.save(folder / "steps.csv")
    save_figure(fits.plot(title="Simulated cells, drug at 300 min"), folder / "comparison.png")

    print(tracks.report)
    print(fits.summary().groupby("group")[["q", "sigma"]].mean().round(2))
    print(f"The figure is {folder / 'comparison.png'}")


if __name__ == "__main__":
    main()

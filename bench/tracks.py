"""Many tracks: the cost of a step, its growth with the tracks, and what a second worker gains.

python bench/tracks.py [size] [dask]
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd

import tvar
from harness import REPORT_PEAK, cpu_name, paired, run_python, table

STEPS = 50


def simulated_tracks(count: int) -> tvar.Tracks:
    """`count` tracks of 50 steps: one long simulated path, cut up."""
    points = STEPS + 2
    u = tvar.simulate(0.5, 1.0, steps=count * points - 1, seed=0)
    x, y = u.cumsum(axis=0).T
    track, frame = np.divmod(np.arange(len(u)), points)
    return tvar.read_tracks(pd.DataFrame({"track": track, "frame": frame, "x": x, "y": y}))


def paper_step() -> float:
    """Seconds a step of the paper's job: the mean of ten runs, as a long job is a mean too."""
    truth = tvar.scenario("regime")
    u, grid = tvar.simulate(truth.q, truth.sigma, seed=0), tvar.Grid(sigma=(0, 3))
    tvar.infer(u, grid=grid)
    start = time.perf_counter()
    for _ in range(10):
        tvar.infer(u, grid=grid)
    return (time.perf_counter() - start) / (10 * len(truth.q))


def job(count: int) -> tuple[float, float]:
    """Seconds to fit `count` tracks, and to make their tables as well."""
    tracks = simulated_tracks(count)
    start = time.perf_counter()
    fits = tvar.infer_tracks(tracks)
    fitted = time.perf_counter()
    fits.to_frame(), fits.summary(), fits.population()
    return fitted - start, time.perf_counter() - start


def measure(count: int) -> np.ndarray:
    """`job` in a new process, after one that pays for the imports, and that process's peak MB."""
    source = f"from tracks import job; job(10); print(*job({count}))\n{REPORT_PEAK}"
    return np.array(run_python(source), float) / [1, 1, 1e6]


def size() -> None:
    before = paper_step()
    base, few, many = measure(10), measure(1_000), measure(10_000)
    paper, step = (before + paper_step()) / 2, many[0] / (10_000 * STEPS)
    table(
        ["Work", "Time a step (µs)", "Ratio"],
        [
            [name, f"{seconds * 1e6:.1f}", f"{seconds / paper:.2f}"]
            for name, seconds in (("The paper's job", paper), ("10,000 tracks of 50 steps", step))
        ],
    )
    few, many = (np.append(row[1:], row[2] - base[2]) for row in (few, many))
    table(
        ["Tracks", "Fit and tables (s)", "Peak memory (MB)", "Above that of 10 tracks (MB)"],
        [
            [name, *(f"{value:.1f}" for value in row)]
            for name, row in (("1,000", few), ("10,000", many), ("Ratio", many / few))
        ],
    )


def dask() -> None:
    from distributed import Client, LocalCluster

    tracks = simulated_tracks(800)
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    # One cluster serves both rows: even an idle second one would take a share of the cores.
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as two:
        one = two.get_executor(pure=False, workers=list(two.nthreads())[:1])
        jobs = {
            "No executor, one thread": lambda: tvar.infer_tracks(tracks, threads=1),
            "No executor, two threads": lambda: tvar.infer_tracks(tracks, threads=2),
            "One Dask worker": lambda: tvar.infer_tracks(tracks, executor=one),
            "Two Dask workers": lambda: tvar.infer_tracks(tracks, executor=two),
        }
        best = paired(jobs, 4)
    table(
        ["800 tracks", "Time", "Speed against one worker"],
        [[name, f"{t:.2f} s", f"{best['One Dask worker'] / t:.2f}"] for name, t in best.items()],
    )


if __name__ == "__main__":
    warnings.simplefilter("error", tvar.TvarWarning)  # such as of a task that fell back
    parts = {part.__name__: part for part in (size, dask)}
    print(cpu_name(), end="\n\n")
    for name in sys.argv[1:] or parts:
        parts[name]()

"""Many tracks: the cost of a step, its growth with the tracks, and what a second worker gains.

python bench/tracks.py [step] [growth] [dask]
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


def step() -> None:
    truth = tvar.scenario("regime")
    u = tvar.simulate(truth.q, truth.sigma, seed=0)
    grid, tracks = tvar.Grid(sigma=(0, 3)), simulated_tracks(10_000)
    # The best of many short runs against the best of a few long ones: this favours the paper's job.
    paper, many = float("inf"), float("inf")
    for _ in range(2):
        paper = min(paper, paired({"": lambda: tvar.infer(u, grid=grid)}, 20)[""] / len(truth.q))
        many = min(many, paired({"": lambda: tvar.infer_tracks(tracks)}, 1)[""] / (10_000 * STEPS))
    table(
        ["Work", "Time a step", "Ratio"],
        [
            ["The paper's job", f"{paper * 1e6:.1f} µs", "1"],
            ["10,000 tracks of 50 steps", f"{many * 1e6:.1f} µs", f"{many / paper:.2f}"],
        ],
    )


def whole_job(count: int) -> float:
    """Seconds to fit `count` tracks and make their tables."""
    tracks = simulated_tracks(count)
    start = time.perf_counter()
    fits = tvar.infer_tracks(tracks)
    fits.to_frame(), fits.summary(), fits.population()
    return time.perf_counter() - start


def growth() -> None:
    def measure(count: int) -> tuple[float, float]:
        source = f"from tracks import whole_job; whole_job(10); print(whole_job({count}))"
        seconds, peak = run_python(f"{source}\n{REPORT_PEAK}")
        return float(seconds), int(peak) / 1e6

    base, (few, few_peak), (many, many_peak) = measure(10)[1], measure(1_000), measure(10_000)
    table(
        ["Tracks", "Fit and tables", "Peak memory", "Above that of 10 tracks"],
        [
            ["1,000", f"{few:.2f} s", f"{few_peak:.0f} MB", f"{few_peak - base:.0f} MB"],
            ["10,000", f"{many:.2f} s", f"{many_peak:.0f} MB", f"{many_peak - base:.0f} MB"],
            [
                "Ratio",
                f"{many / few:.1f}",
                f"{many_peak / few_peak:.1f}",
                f"{(many_peak - base) / (few_peak - base):.1f}",
            ],
        ],
    )


def dask() -> None:
    from distributed import Client, LocalCluster

    tracks = simulated_tracks(2_000)
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, **options) as small,
        LocalCluster(n_workers=2, **options) as large,
        Client(small) as one,
        Client(large) as two,
    ):
        jobs = {
            "No executor, one thread": lambda: tvar.infer_tracks(tracks, threads=1),
            "One Dask worker": lambda: tvar.infer_tracks(tracks, executor=one),
            "Two Dask workers": lambda: tvar.infer_tracks(tracks, executor=two),
        }
        best = paired(jobs, 3)
    table(
        ["2,000 tracks", "Time", "Speed against one worker"],
        [[name, f"{t:.2f} s", f"{best['One Dask worker'] / t:.2f}"] for name, t in best.items()],
    )


if __name__ == "__main__":
    warnings.simplefilter("error", tvar.TvarWarning)  # such as of a task that fell back
    parts = {part.__name__: part for part in (step, growth, dask)}
    print(cpu_name(), end="\n\n")
    for name in sys.argv[1:] or parts:
        parts[name]()

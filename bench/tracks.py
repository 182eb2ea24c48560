"""Many tracks: model="auto" against a plain fit, the cost of a step, and what workers gain.

python bench/tracks.py [auto] [step] [dask] [--seed 0]
"""

import time
import warnings
from functools import partial
from statistics import median

import numpy as np
import pandas as pd

import tvar
from harness import REPORT_PEAK, bare_loop, median_ratio, rounds, run_python, table
from jobs import run_parts

STEPS = 50


def simulated_tracks(count: int, seed: int) -> tvar.Tracks:
    """Tracks that run and tumble, for 80 steps on average, seen with a position noise of 0.2."""
    random, points = np.random.default_rng(seed), STEPS + 2
    tumbles = np.cumsum(random.random(count * points - 1) < 1 / 80) % 2 == 1
    u = tvar.simulate(np.where(tumbles, 0.1, 0.8), np.where(tumbles, 1.1, 0.6), seed=random)
    x, y = (u.cumsum(axis=0) + random.normal(0, 0.2, u.shape)).T
    track, frame = np.divmod(np.arange(len(u)), points)
    return tvar.read_tracks(pd.DataFrame({"track": track, "frame": frame, "x": x, "y": y}))


def job(count: int, model: str, seed: int) -> float:
    """Seconds to fit `count` tracks."""
    tracks = simulated_tracks(count, seed)
    warnings.simplefilter("ignore", tvar.TvarWarning)  # of the noise, under the paper's model
    start = time.perf_counter()
    tvar.infer_tracks(tracks, model=model, progress=False)
    return time.perf_counter() - start


def measure(count: int, model: str, seed: int) -> tuple[float, float]:
    """`job` in a new process, after one that pays for the imports, and that process's peak MB."""
    source = f"from tracks import job\njob(10, 'paper', 0)\nprint(job({count}, {model!r}, {seed}))"
    seconds, peak = map(float, run_python(f"{source}\n{REPORT_PEAK}"))
    return seconds, peak / 1e6


def auto(seed: int) -> None:
    cases = [(count, model) for model in ("paper", "auto") for count in (1_000, 10_000)]
    runs = np.array([[measure(*case, seed) for case in cases] for _ in range(5)])
    base = measure(10, "paper", seed)[1]
    seconds, memory = runs[..., 0].T, runs[..., 1].T
    times = (f"{median(seconds[case]):.1f} s" for case in (1, 3))
    header = ["10,000 tracks of 50 steps", 'model="paper"', 'model="auto"', "Ratio"]
    table(header, [["Time", *times, f"{median_ratio(seconds[3], seconds[1]):.2f}"]])
    rows = [
        [
            f"{what}, {model}",
            *(f"{median(values[case]):.1f} {unit}" for case in (few, few + 1)),
            f"{median_ratio(values[few + 1], values[few]):.1f}",
        ]
        for what, unit, values in (
            ("Time", "s", seconds),
            ("Peak memory", "MB", memory),
            ("Above that of 10 tracks", "MB", memory - base),
        )
        for model, few in (("paper", 0), ("auto", 2))
    ]
    table(["Tracks", "1,000", "10,000", "Ratio"], rows)


def step(seed: int) -> None:
    """A step on 32 x 32 cells, on one thread, beside a loop with the plain filter's work alone."""
    tracks, grid = simulated_tracks(1_000, seed), tvar.Grid(sigma=(0, 3), shape=(32, 32))
    learned = tvar.infer_tracks(tracks, model="auto", grid=grid, position_noise=0).model
    given = {"Learned, and passed back": {"model": learned}, "The paper's": {"grid": grid}}
    fit = partial(tvar.infer_tracks, tracks, threads=1, progress=False)
    with bare_loop("bare_tracks.cpp", "-ffast-math") as bare, warnings.catch_warnings():
        warnings.simplefilter("ignore", tvar.TvarWarning)  # of the noise, which neither models
        jobs = {name: partial(fit, **options) for name, options in given.items()}
        turns = [(rounds(jobs, 1), bare()[0]) for _ in range(5)]
    loop = [time for _, time in turns]
    rows = []
    for name in given:
        own = [times[name][0] * 1e6 / (len(tracks) * STEPS) for times, _ in turns]
        both = (f"{median(each):.1f} µs" for each in (own, loop))
        rows.append([name, *both, f"{median_ratio(own, loop):.1f}"])
    table(["Model on 32 x 32 cells", "A step", "A bare loop", "Ratio"], rows)


def dask(seed: int) -> None:
    from distributed import Client, LocalCluster

    tracks = simulated_tracks(800, seed)
    warnings.filterwarnings("ignore", ".*noise", tvar.TvarWarning)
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
        times = rounds(jobs)
    rows = [
        [name, f"{median(own):.2f} s", f"{median_ratio(times['One Dask worker'], own):.2f}"]
        for name, own in times.items()
    ]
    table(["800 tracks", "Time", "Speed against one worker"], rows)


if __name__ == "__main__":
    warnings.simplefilter("error", tvar.TvarWarning)  # such as of a task that fell back
    run_parts({part.__name__: part for part in (auto, step, dask)})

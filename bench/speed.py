"""The paper's job against bayesloop, and by vector path, radius and threads.

python bench/speed.py [peer] [threads] [radius] [stream] [paths] [step] [--seed 0]
"""

import contextlib
import io
import os
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from statistics import median

import numpy as np

import tvar
from harness import bare_loop, median_ratio, peak_memory, rounds, run_python, table
from jobs import Floats, grid, run_parts, series

# What an adaptive fit is held to: the RMS and the worst gap, in standard deviations.
ADEQUATE = 0.02, 0.2


def fit(u: Floats, side: int = 200, **options: object) -> tvar.Fit:
    return tvar.infer(u, grid=grid(side), progress=False, **options)


def smallest_adequate_side(u: Floats) -> int:
    """The least grid on which bayesloop follows its own fit on 200 x 200 cells."""
    import peer

    dense, exact = fit(u), peer.means(u)
    for side in (32, 40, 48, 56, 64, 80, 100, 128):
        gaps = np.abs(peer.means(u, side) - exact) / [dense.q_std, dense.sigma_std]
        if np.sqrt((gaps**2).mean(axis=1)).max() <= ADEQUATE[0] and gaps.max() <= ADEQUATE[1]:
            return side
    return 200


def against_peer(seed: int) -> None:
    import peer

    u = series(seed=seed)
    theirs = peer.fit(u[:100], forward_only=True).get_parameter_mean_values("q")
    ours = fit(u[:100], direction="forward").q
    print(f"Forward means differ from bayesloop's by at most {np.abs(ours - theirs).max():.0e}.\n")
    side = smallest_adequate_side(u)
    own = {"exact": partial(fit, u), "adaptive": partial(fit, u, adaptive=True)}
    times: dict[str, list[float]] = {name: [] for name in (*own, "peer", "coarse")}
    for _ in range(5):
        # One of our fits is too short to time alone, so a round takes the median of nine.
        found = rounds({"peer": partial(peer.fit, u), "coarse": partial(peer.fit, u, side=side)}, 1)
        for name, seconds in (found | rounds(own, 9)).items():
            times[name].append(median(seconds))
    rows = [
        (
            name,
            *(f"{median(times[job]) * 1e3:,.1f} ms" for job in (mine, other)),
            f"{median_ratio(times[other], times[mine]):.0f}",
        )
        for name, mine, other in (
            ("The paper's job, exact", "exact", "peer"),
            ("The same with `adaptive=True`", "adaptive", "peer"),
            (f"The same, and bayesloop on {side} x {side} cells", "adaptive", "coarse"),
        )
    ]
    table(["Work", "tvar", "bayesloop", "Ratio"], rows)


def stream_and_memory(seed: int) -> None:
    import peer

    u = series(seed=seed)

    def own_stream() -> None:
        stream = tvar.Filter(grid=grid())
        for point in u:
            stream.update(point)

    with contextlib.redirect_stdout(io.StringIO()):
        times = rounds({"own": own_stream, "peer": partial(peer.stream, u)})
    own = peak_memory("import jobs, tvar; tvar.infer(jobs.series(), grid=jobs.grid())")
    other = peak_memory("import jobs, peer; peer.fit(jobs.series())")
    rows = [
        (
            "A stream of 1,000 points",
            *(f"{median(seconds) * 1e3:,.0f} ms" for seconds in times.values()),
            f"{median_ratio(times['peer'], times['own']):.0f}",
        ),
        (
            "Peak memory of the paper's job",
            f"{own:.0f} MB",
            f"{other:.0f} MB",
            f"{other / own:.0f}",
        ),
    ]
    table(["Work", "tvar", "bayesloop", "Ratio"], rows)


def by_path(seed: int) -> None:
    source = f"""
import functools, statistics, harness, jobs, speed
fit = functools.partial(speed.fit, jobs.series(seed={seed}))
times = harness.rounds({{"auto": fit, "double": lambda: fit(precision="double")}})
print(*map(statistics.median, times.values()))
"""
    times = {
        path: [float(word) for word in run_python(source, os.environ | {"TVAR_SIMD": path})]
        for path in tvar._core.build_info().simd_available
    }
    best = min(min(pair) for pair in times.values())
    rows = [(path, *(f"{time / best:.1f}" for time in pair)) for path, pair in times.items()]
    table(["The paper's job, over the fastest path", "float32", "float64"], rows)


def by_radius(seed: int) -> None:
    warnings.simplefilter("ignore", tvar.TvarWarning)  # the widest boxes forget every step
    u, radii = series(seed=seed), (0, 1, 2, 3, 4, 6, 7, 10, 20, 50, 100, 200)

    def row(direction: str) -> list[str]:
        job = partial(fit, u, direction=direction, threads=1)
        times = rounds({str(r): partial(job, kernel=tvar.BoxKernel(r)) for r in radii})
        ratios = (median_ratio(own, times["2"]) for own in times.values())
        return [f'`direction="{direction}"`', *(f"{ratio:.1f}" for ratio in ratios)]

    table(["Radius", *map(str, radii)], map(row, ("forward", "both")))


@dataclass
class Repeated:
    """A job that a process can be sent. Repeats make it long beside the sending."""

    job: Callable[..., object]
    times: int

    def __call__(self, threads: int) -> None:
        for _ in range(self.times):
            self.job(threads=threads)


def learn(tracks: list[Floats], threads: int, **options: object) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tvar.TvarWarning)  # that these are read as moves, as meant
        tvar.infer_tracks(tracks, threads=threads, progress=False, **options)


def by_threads(seed: int) -> None:
    u = series(seed=seed)
    tracks = [series("sinusoidal", seed + track)[:501] for track in range(4)]
    short = [series("switching", seed + track)[100:151] for track in range(200)]
    kernel = {"grid": grid(), "kernel": "auto"}
    works = {
        "The paper's job": Repeated(partial(fit, u), 10),
        "1,600 x 1,600 cells, 300 steps": Repeated(partial(fit, u[:301], 1600), 1),
        '`model="auto"`, 200 tracks of 50 steps': Repeated(partial(learn, short, model="auto"), 1),
        '`kernel="auto"`, four tracks of 500 steps': Repeated(partial(learn, tracks, **kernel), 1),
        '`kernel="auto"`, one series': Repeated(partial(fit, u, kernel="auto"), 1),
    }

    def rows(pool: ProcessPoolExecutor) -> Iterator[list[str]]:
        def two_processes(work: Repeated) -> None:
            list(pool.map(work, (1, 1)))

        two_processes(works["The paper's job"])
        for name, work in works.items():
            jobs = {"1": partial(work, 1), "2": partial(work, 2)}
            times = rounds(jobs | {"both": partial(two_processes, work)})
            each = [seconds / 2 for seconds in times["both"]]
            gains = (median_ratio(times["1"], other) for other in (times["2"], each))
            share = median_ratio(each, times["2"])
            yield [name, *(f"{gain:.2f}" for gain in gains), f"{share:.0%}"]

    with ProcessPoolExecutor(2) as pool:
        table(["Work", "Gain of two threads", "Gain of two processes", "Share"], rows(pool))


def one_step(seed: int) -> None:
    """A forward step beside a loop with its arithmetic alone, and one with its traffic alone."""
    with bare_loop("bare_step.cpp") as bare:
        arithmetic, traffic = bare()
    job = partial(fit, series(seed=seed), direction="forward")
    step = median(rounds({"step": job}, 9)["step"]) * 1e3
    times = (f"{time:.1f} µs" for time in (step, arithmetic, traffic))
    header = ["A forward step", "Its arithmetic alone", "Its traffic alone", "Ratio to their sum"]
    table(header, [[*times, f"{step / (arithmetic + traffic):.1f}"]])


PARTS = {
    "peer": against_peer,
    "threads": by_threads,
    "radius": by_radius,
    "stream": stream_and_memory,
    "paths": by_path,
    "step": one_step,
}

if __name__ == "__main__":
    run_parts(PARTS)

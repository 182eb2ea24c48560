"""The dense filter: against bayesloop, and by vector path, radius and threads.

python bench/speed.py [peer] [paths] [radius] [threads] [step]
"""

import contextlib
import io
import os
import tempfile
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from subprocess import check_output

import numpy as np

import tvar
from harness import paired, peak_memory, run_python, table
from jobs import grid, run_parts, series

U = series()


def fit(side: int = 200, steps: int = 1000, **options: object) -> None:
    tvar.infer(U[: steps + 1], grid=grid(side), progress=False, **options)


def own_stream() -> None:
    stream = tvar.Filter(grid=grid())
    for point in U:
        stream.update(point)


def against_peer() -> None:
    import peer

    theirs = peer.fit(U[:100], forward_only=True).get_parameter_mean_values("q")
    ours = tvar.infer(U[:100], grid=grid(), direction="forward").q
    print(f"Forward means differ from bayesloop's by at most {np.abs(ours - theirs).max():.0e}.\n")

    def rows() -> Iterator[tuple[str, ...]]:
        for name, own, other in (
            ("The paper's job", fit, partial(peer.fit, U)),
            ("A stream of 1,000 points", own_stream, partial(peer.stream, U)),
        ):
            with contextlib.redirect_stdout(io.StringIO()):
                best = paired({"own": own, "peer": other}, repeats=5)
            ratio = best["peer"] / best["own"]
            yield (
                name,
                f"{best['own'] * 1e3:.1f} ms",
                f"{best['peer'] * 1e3:.0f} ms",
                f"{ratio:.0f}",
            )
        own = peak_memory("import jobs, tvar; tvar.infer(jobs.series(), grid=jobs.grid())")
        other = peak_memory("import jobs, peer; peer.fit(jobs.series())")
        yield (
            "Peak memory of the paper's job",
            f"{own:.0f} MB",
            f"{other:.0f} MB",
            f"{other / own:.1f}",
        )

    table(["Work", "tvar", "bayesloop", "Ratio"], rows())


def by_path() -> None:
    source = """
import harness, speed
jobs = {"auto": speed.fit, "double": lambda: speed.fit(precision="double")}
print(*harness.paired(jobs).values())
"""
    times = {
        path: [float(word) for word in run_python(source, os.environ | {"TVAR_SIMD": path})]
        for path in tvar._core.build_info().simd_available
    }
    best = min(min(pair) for pair in times.values())
    rows = [(path, *(f"{time / best:.1f}" for time in pair)) for path, pair in times.items()]
    table(["Path, over the fastest", "float32", "float64"], rows)


def by_radius() -> None:
    warnings.simplefilter("ignore", tvar.TvarWarning)  # the widest boxes forget every step
    radii = (0, 1, 2, 3, 4, 6, 7, 10, 20, 50, 100, 200)
    options = {"steps": 300, "direction": "forward"}
    best = paired({str(r): partial(fit, kernel=tvar.BoxKernel(r), **options) for r in radii})
    table(
        ["Radius", *best],
        [["Time over radius 2", *(f"{t / best['2']:.1f}" for t in best.values())]],
    )


def by_threads() -> None:
    rows = []
    with ProcessPoolExecutor(2) as pool:
        for name, side, steps, repeats in (
            ("The paper's job", 200, 1000, 15),
            ("1,600 x 1,600, 300 steps", 1600, 300, 3),
        ):
            alone = partial(fit, side, steps, threads=1)

            def two_processes(job: partial[None] = alone) -> None:
                for future in [pool.submit(job), pool.submit(job)]:
                    future.result()

            best = paired(
                {"1": alone, "2": partial(alone, threads=2), "both": two_processes}, repeats
            )
            threads, processes = best["1"] / best["2"], 2 * best["1"] / best["both"]
            rows.append((name, f"{threads:.2f}", f"{processes:.2f}", f"{threads / processes:.0%}"))
    table(["Work", "Gain of two threads", "Gain of two processes", "Share"], rows)


def one_step() -> None:
    """A forward step beside a loop with its arithmetic alone, and one with its traffic alone."""
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "bare"), Path(__file__).with_name("bare_step.cpp")
        check_output([os.environ.get("CXX", "c++"), "-O3", "-march=native", source, "-o", program])
        arithmetic, traffic = map(float, check_output([program]).split())
    step = paired({"step": partial(fit, direction="forward")}, 10)["step"] * 1e3
    times = (f"{time:.1f} us" for time in (step, arithmetic, traffic))
    header = ["A forward step", "Arithmetic", "Memory traffic", "Ratio to their sum"]
    table(header, [[*times, f"{step / (arithmetic + traffic):.1f}"]])


PARTS = {
    "peer": against_peer,
    "paths": by_path,
    "radius": by_radius,
    "threads": by_threads,
    "step": one_step,
}

if __name__ == "__main__":
    run_parts(PARTS)

"""Large grids and long series.

python bench/large.py [adaptive] [wide] [sizes] [long]
"""

import time
from collections.abc import Iterator

import numpy as np

import tvar
from harness import REPORT_PEAK, paired, run_python, table
from jobs import Floats, grid, run_parts, series


def timed(u: Floats, side: int, adaptive: bool) -> tuple[tvar.Fit, float]:
    start = time.perf_counter()
    fit = tvar.infer(u, grid=grid(side), adaptive=adaptive, progress=False)
    return fit, time.perf_counter() - start


def in_new_process(data: str, side: int, adaptive: bool = False) -> tuple[float, float]:
    """Seconds, and the process's peak MB."""
    source = f"from large import *\nprint(timed({data}, {side}, {adaptive})[1])\n{REPORT_PEAK}"
    seconds, peak = map(float, run_python(source))
    return seconds, peak / 1e6


def against_dense() -> None:
    def rows() -> Iterator[list[str]]:
        for name in ("regime", "linear", "sinusoidal", "switching"):
            u = series(name, seed=200)
            (dense, slow), (fit, fast) = timed(u, 1600, False), timed(u, 1600, True)
            error = np.abs(
                [(fit.q - dense.q) / dense.q_std, (fit.sigma - dense.sigma) / dense.sigma_std]
            )
            shares = fit.fine_fraction.mean(), np.sqrt((error**2).mean(axis=1)).max(), error.max()
            yield [
                name,
                f"{slow:.1f} s",
                f"{fast:.2f} s",
                f"{slow / fast:.1f}",
                *(f"{share:.1%}" for share in shares),
            ]

    table(["Scenario", "Dense", "Adaptive", "Ratio", "Fine", "RMS error", "Worst error"], rows())


def wide_posteriors() -> None:
    """Posteriors that never narrow: one step in 25 has data, or every other step is a jump."""
    u = series()[:300].copy()
    u[np.arange(len(u)) % 25 > 1] = np.nan
    cases = {
        "Sparse data": (u, tvar.BoxKernel()),
        "Frequent jumps": (series()[:300], tvar.GaussianKernel(0.004, 0.004, 0.5)),
    }

    def rows() -> Iterator[list[str]]:
        for name, (data, kernel) in cases.items():
            ratios = []
            for side in (200, 300, 400, 800):
                jobs = {
                    str(adaptive): lambda a=adaptive, d=data, k=kernel, s=side: tvar.infer(
                        d, grid=grid(s), kernel=k, adaptive=a, progress=False
                    )
                    for adaptive in (True, False)
                }
                best = paired(jobs, 3)
                ratios.append(f"{best['True'] / best['False']:.2f}")
            yield [name, *ratios]

    table(["Adaptive over dense time", "200", "300", "400", "800"], rows())


def by_size() -> None:
    def rows() -> Iterator[list[str]]:
        for side in (200, 400, 800, 1600, 3200):
            runs = [in_new_process("series()", side, adaptive) for adaptive in (False, True)]
            yield [f"{side:,}", *(f"{seconds:.2f} s, {peak:,.0f} MB" for seconds, peak in runs)]

    table(["Cells a side", "Dense", "Adaptive"], rows())


def million_steps() -> None:
    u = series()
    short = float(np.median([timed(u, 200, False)[1] for _ in range(21)])) / 1e3
    seconds, peak = in_new_process("np.resize(series(), (1_000_001, 2))", 200)
    row = [f"{seconds:.0f} s", f"{peak:.0f} MB", f"{seconds / 1e6 / short:.2f}"]
    table(["1,000,000 steps", "Peak memory", "Time a step, over the paper's job"], [row])


PARTS = {
    "adaptive": against_dense,
    "wide": wide_posteriors,
    "sizes": by_size,
    "long": million_steps,
}

if __name__ == "__main__":
    run_parts(PARTS)

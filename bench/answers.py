"""How often change points, regimes and forecasts are right, and what each answer costs.

python bench/answers.py [changes] [forecasts] [cost] [--runs 20] [--seed 7000] [--kernel auto]
"""

import argparse
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

import tvar
from harness import cpu_name, paired, table

Floats = NDArray[np.float64]

STEPS = 1000
NEAR = 10  # steps from a true change
# A regime is right if its centre is this near in q, and within this share in sigma.
Q_ERROR, SIGMA_ERROR = 0.1, 0.1
# Each forecast is asked for and then checked, at every so many points of a stream.
AHEAD, EVERY = 5, 10


def held(*values: float) -> Floats:
    return np.repeat(values, STEPS // len(values))


def paper(name: str) -> tuple[Floats, Floats]:
    truth = tvar.scenario(name)
    return truth.q, truth.sigma


# The truth, its sudden changes, and whether it is made of regimes.
SCENARIOS = {
    "regime": (paper("regime"), [400, 700], True),
    "linear": (paper("linear"), [], False),
    "sinusoidal": (paper("sinusoidal"), [500, 600], False),
    "constant": ((held(0.5), held(1.0)), [], True),
    "switching": (
        (held(*[0.8, 0.0] * 5), held(*[0.5, 1.2] * 5)),
        list(range(100, 1000, 100)),
        True,
    ),
    "q alone": ((held(0.7, 0.1), held(1.0)), [500], True),
}


def runs_of(name: str, options: argparse.Namespace) -> Iterator[tvar.Fit]:
    for seed in range(options.seed, options.seed + options.runs):
        u = tvar.simulate(*SCENARIOS[name][0], seed=seed)
        yield tvar.infer(u, kernel=options.kernel, progress=False)


def change_row(name: str, options: argparse.Namespace) -> list[object]:
    truth, changes, has_regimes = SCENARIOS[name]
    states = np.unique(np.transpose(truth), axis=0)
    exact = found = false = counted = right = 0
    for fit in runs_of(name, options):
        points = fit.change_points()
        hits = sum(bool((abs(points - change) <= NEAR).any()) for change in changes)
        exact += hits == len(changes) == len(points)
        found += hits
        false += len(points) - hits
        if has_regimes and len(regimes := fit.regimes()) == len(states):
            counted += 1
            near = abs(regimes.q - states[:, :1]) <= Q_ERROR
            near &= abs(regimes.sigma / states[:, 1:] - 1) <= SIGMA_ERROR
            right += bool(near.any(axis=1).all())
    of_regimes = [len(states), counted, right] if has_regimes else ["", "", ""]
    return [name, exact, f"{found} of {len(changes) * options.runs}", false, *of_regimes]


def forecast_row(name: str, options: argparse.Namespace) -> list[object]:
    inside, residuals = [], []
    for fit in runs_of(name, options):
        stream, u = tvar.Filter(grid=fit.grid, kernel=fit.kernel), fit.series
        for at, point in enumerate(u[:-AHEAD]):
            stream.update(point)
            if at % EVERY == EVERY - 1:
                forecast, coming = stream.forecast(AHEAD), u[at + 1 : at + 1 + AHEAD]
                inside.append((forecast.low <= coming) & (coming <= forecast.high))
        residuals.append(fit.residuals(progress=False))
    shares = np.mean(inside, axis=(0, 2))
    every = np.mean(np.abs(residuals) <= 1.6448536)
    return [
        name,
        f"{shares[0]:.1%}",
        f"{shares[-1]:.1%}",
        f"{every:.1%}",
        f"{np.std(residuals):.3f}",
    ]


def cost_rows() -> Iterator[list[object]]:
    u = tvar.simulate(*paper("regime"), seed=0)
    fit = tvar.infer(u, threads=1)
    jobs = {
        name: partial(getattr(fit, name), progress=False)
        for name in ("forecast", "residuals", "motion", "components", "regimes")
    }
    others = {
        "regimes().membership": lambda: fit.regimes(progress=False).membership,
        "change_points": fit.change_points,
        "fit": lambda: tvar.infer(u, threads=1, progress=False),
    }
    seconds = paired(jobs | others)
    plain = seconds.pop("fit")
    return ([f"`{name}`", f"{own / plain:.2f}"] for name, own in seconds.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["changes", "forecasts", "cost"])
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--seed", type=int, default=7000, help="of the first run")
    parser.add_argument("--kernel", choices=["paper", "auto"], default="paper")
    parser.add_argument("--scenarios", nargs="+", choices=SCENARIOS, default=list(SCENARIOS))
    options = parser.parse_args()
    warnings.simplefilter("ignore", tvar.TvarWarning)
    print(f"{cpu_name()}; kernel {options.kernel}; {options.runs} runs from seed {options.seed}\n")
    if "changes" in options.parts:
        header = ["Scenario", "Runs all right", "Changes found", "False"]
        header += ["Regimes", "Runs with that many", "And at the true values"]
        table(header, (change_row(name, options) for name in options.scenarios))
    if "forecasts" in options.parts:
        header = ["Scenario", "1 ahead", f"{AHEAD} ahead", "1 ahead, by residuals", "Residual std"]
        table(header, (forecast_row(name, options) for name in options.scenarios))
    if "cost" in options.parts:
        table(["Answer", "Time over a fit's"], cost_rows())


if __name__ == "__main__":
    main()

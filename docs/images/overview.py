"""Draw overview.png, the README's figure, from simulated data: python docs/images/overview.py"""

from pathlib import Path

import tvar
from tvar.plot import save_figure

truth = tvar.scenario("regime")
fit = tvar.infer(tvar.simulate(truth.q, truth.sigma, seed=0))
figure = fit.plot(truth=truth, title="Simulated series")
figure.set_size_inches(10, 4.4)
save_figure(figure, Path(__file__).with_suffix(".png"), dpi=90)

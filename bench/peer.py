"""The paper's job in bayesloop 2.0.0, which needs a transition model for the box kernel."""

from typing import Any

import bayesloop as bl
import numpy as np
from bayesloop.transition_models import TransitionModel
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter

Floats = NDArray[np.float64]
CELL_AREA = (3 / 200) ** 2


class Box(TransitionModel):
    """Floor at 1e-7, mean over 5 x 5 cells with mirrored edges, normalise."""

    def __init__(self) -> None:
        self.study = self.lattice_constant = self.prior = None
        self.hyper_parameter_names: list[str] = []
        self.hyper_parameter_values: list[float] = []
        self.t_offset = 0

    def compute_forward_prior(self, posterior: Floats, t: int) -> Floats:
        prior = uniform_filter(np.maximum(posterior, 1e-7), size=5, mode="reflect")
        prior /= prior.sum()
        return prior

    compute_backward_prior = compute_forward_prior


def _with_model(study: Any) -> Any:
    centres = (np.arange(200) + 0.5) * 3 / 200
    study.set(bl.om.AR1("q", centres - 1.5, "sigma", centres), silent=True)
    study.set(Box(), silent=True)
    return study


def fit(u: Floats, forward_only: bool = False) -> Any:
    study = _with_model(bl.Study(silent=True))
    study.load_data(u, silent=True)
    study.fit(forward_only=forward_only, silent=True)
    return study


def stream(u: Floats) -> Any:
    study = _with_model(bl.OnlineStudy(silent=True))
    for point in u:
        study.step(point)
    return study

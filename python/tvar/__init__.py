"""How the persistence q and the noise amplitude sigma of a time series change over time."""

import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING

from tvar import _core
from tvar._errors import TvarWarning
from tvar._filter import Estimate, Filter
from tvar._fit import Fit
from tvar._grid import Grid
from tvar._infer import infer
from tvar._kernels import BoxKernel, CustomKernel, GaussianKernel
from tvar._simulate import scenario, simulate
from tvar._trend import Drift, TrendKernel
from tvar._window import error_ratio, mean_squared_error, sliding_window

__version__ = _core.version

if sys.platform == "darwin":
    # The wheel has its own OpenMP runtime, as scikit-learn's and PyTorch's have. Without this, the
    # second runtime to start ends the process.
    os.environ.setdefault("KMP_DUPLICATE_LIB_OK", "True")

__all__ = [
    "BoxKernel",
    "CustomKernel",
    "Drift",
    "Estimate",
    "Filter",
    "Fit",
    "GaussianKernel",
    "Grid",
    "TrackFits",
    "Tracks",
    "TrendKernel",
    "TvarWarning",
    "error_ratio",
    "infer",
    "infer_tracks",
    "load",
    "mean_squared_error",
    "plot",
    "read_tracks",
    "scenario",
    "simulate",
    "sliding_window",
]

# These are imported on first use, so that `import tvar` loads NumPy and the extension alone.
_LAZY = {
    "TrackFits": "tvar._track_fits",
    "Tracks": "tvar._tracks",
    "infer_tracks": "tvar._many",
    "load": "tvar._store",
    "read_tracks": "tvar.io",
}

if TYPE_CHECKING:
    from tvar import plot
    from tvar._many import infer_tracks
    from tvar._store import load
    from tvar._track_fits import TrackFits
    from tvar._tracks import Tracks
    from tvar.io import read_tracks
else:

    def __getattr__(name: str) -> object:
        if name == "plot":
            return import_module("tvar.plot")
        if name not in _LAZY:
            raise AttributeError(f"module 'tvar' has no attribute {name!r}")
        return getattr(import_module(_LAZY[name]), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

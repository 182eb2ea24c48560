"""How the persistence q and the noise amplitude sigma of a time series change over time."""

from tvar._errors import TvarWarning
from tvar._simulate import scenario, simulate

__all__ = ["TvarWarning", "scenario", "simulate"]

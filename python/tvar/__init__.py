"""How the persistence q and the noise amplitude sigma of a time series change over time."""

from tvar._errors import TvarWarning

__all__ = ["TvarWarning"]

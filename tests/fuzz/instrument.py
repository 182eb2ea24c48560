"""Coverage of tvar's Python code, for the fuzz runs."""

import importlib
import pkgutil
import sys
from importlib.machinery import SourceFileLoader

import atheris


class PlainLoaders:
    """An editable install wraps its loaders, and atheris then patches nothing, without a word."""

    def find_spec(self, name, path, target=None):
        if name.partition(".")[0] != "tvar":
            return None
        for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
            if spec := finder.find_spec(name, path, target):
                if spec.origin and spec.origin.endswith(".py"):
                    spec.loader = SourceFileLoader(name, spec.origin)
                return spec
        return None


def instrument_tvar():
    """Import all of tvar with coverage, its lazy modules too. Call this before importing it."""
    sys.meta_path.insert(0, PlainLoaders())
    with atheris.instrument_imports(include=["tvar"]):
        tvar = importlib.import_module("tvar")
        for module in pkgutil.walk_packages(tvar.__path__, "tvar."):
            if not module.name.endswith("__main__"):
                importlib.import_module(module.name)
    if "_trace_branch" not in tvar.read_tracks.__code__.co_names:
        sys.exit("tvar has no coverage, so a run would be blind: call instrument_tvar() first")

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ["MPLBACKEND"] = "Agg"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real tracking files. They belong to their authors, and are not kept here."""
    folder = os.environ.get("TVAR_REAL_DATA")
    if not folder:
        pytest.skip("TVAR_REAL_DATA does not name a folder of real files")
    return Path(folder)

import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def gait_data():
    """The folder of real recordings, which holds imu/ and lab/."""
    folder = os.environ.get("GAIT_DATA")
    if not folder:
        pytest.skip("GAIT_DATA does not name a folder of real recordings")
    return Path(folder).resolve()

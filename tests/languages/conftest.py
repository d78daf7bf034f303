import os

import pytest
from example_workers import Workers


@pytest.fixture(scope="session")
def workers(tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    root = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "workers"
    root.mkdir(exist_ok=True)
    return Workers(root)

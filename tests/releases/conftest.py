import contextlib

import pytest
from harness import Sandbox

import genepool

pytest.register_assert_rewrite("searches", "manual")


@pytest.fixture(scope="module")
def module_box(tmp_path_factory):
    """As `box`, for the tests of a whole file."""
    with contextlib.closing(Sandbox(tmp_path_factory.mktemp("box"))) as sandbox:
        yield sandbox


@pytest.fixture(scope="module")
def shared_client(module_box):
    """Today's client, of one server for a whole file."""
    with genepool.connect(module_box.serve().address) as client:
        yield client

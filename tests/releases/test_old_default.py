"""A spec that names no algorithm gives the search that it gave in earlier releases.

This is no promise to users; it only catches a change by accident. When the default is changed on
purpose, delete this file, each default_histories.json, and the code in pin.py that makes them.
"""

import pytest
import searches
from releases import pinned_searches


@pytest.mark.parametrize(("name", "kept"), pinned_searches("default_histories.json"))
def test_the_default_gives_the_same_search(shared_client, name, kept):
    assert searches.run(shared_client, name, kept["spec"]) == kept["end"]

"""A spec that names its algorithm gives the search that it gave in earlier releases."""

import pytest
import searches
from releases import pinned_searches


@pytest.mark.parametrize(("name", "kept"), pinned_searches("histories.json"))
def test_a_seed_gives_the_same_search(shared_client, name, kept):
    spec = kept["spec"]
    if not spec.get("noisy"):
        assert searches.run(shared_client, name, spec) == kept["end"]
        return
    # A new noisy session measures its favourites again, and its answer is not the luckiest draw.
    end = searches.run(shared_client, name, spec | {"remeasure": {"share": 0}})
    assert end["history"] == kept["end"]["history"]

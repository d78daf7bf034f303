"""What release 1's client has left in a folder works with today's."""

import pickle

import pytest
from harness import DEADLINE, ROOT
from objectives import sphere
from scipy.optimize import LinearConstraint, NonlinearConstraint

import genepool

SPEC = {
    "name": "flags",
    "variables": [
        {"name": "flag", "categorical": {"choices": [True, False]}},
        {"name": "x", "real": {"min": 0, "max": 1}},
    ],
    "start": [{"params": {"flag": False}}],
    "algorithm": "random",
}
LINEAR = {"bounds": [(0, 1)] * 2, "x0": [1, 1], "algorithm": "de", "name": "linear"}
CURVED = LINEAR | {"name": "curved", "seed": 1}

OLD_PROGRAM = f"""
import pickle, sys, types
sys.path.insert(0, sys.argv[1])
import genepool
assert genepool.__file__.startswith(sys.argv[1])

constraint = types.SimpleNamespace(A=[1, 1], lb=1, ub=1)
result = genepool.minimize(sum, constraints=constraint, evaluations=10, data="data", **{LINEAR})
curved = types.SimpleNamespace(fun=sum, lb=0, ub=1)
genepool.minimize(sum, constraints=curved, evaluations=10, data="data", **{CURVED})
with genepool.local("data") as client, open("kept.pickle", "wb") as file:
    pickle.dump((result, client.create({SPEC}).ask(1)), file)
"""


def test_its_pickles_load_and_its_sessions_resume_in_their_form(python, tmp_path):
    (wheel,) = (ROOT / "tests/releases/release_1").glob("*.whl")
    assert python(OLD_PROGRAM, wheel).wait(DEADLINE) == 0

    result, batch = pickle.loads((tmp_path / "kept.pickle").read_bytes())
    assert (result["nfev"], result.best.metrics, result.best.stopped_at) == (10, {}, None)
    assert (result.best.amended, result.best.left_out, result.status.known) == (False, None, 0)
    assert "estimate={}" in repr(result.best)
    assert (batch.params[0]["flag"], batch.cutoffs) == ("false", [{}])

    data, constraint = tmp_path / "data", LinearConstraint([1, 1], 1, 1)
    with genepool.local(data) as client:
        with pytest.warns(RuntimeWarning, match="'flag' as texts"):
            assert client.create(SPEC).ask(1).params == batch.params
        assert client.create(SPEC, fresh=True).ask(1).params[0]["flag"] is False

        uid = client.open("linear").uid
        resumed = genepool.minimize(
            sphere, constraints=constraint, evaluations=15, data=data, **LINEAR
        )
        session = client.open("linear")
        assert (resumed.nfev, session.uid, list(session.spec.require)) == (15, uid, [])

    sums, curved = [], NonlinearConstraint(sum, 0, 1)
    resumed = genepool.minimize(
        lambda x: sums.append(sum(x)) or 1, constraints=curved, evaluations=30, data=data, **CURVED
    )
    assert (resumed.nfev, resumed.status.failed) == (30, 0)
    assert len(sums) < 20
    assert max(sums) <= 1

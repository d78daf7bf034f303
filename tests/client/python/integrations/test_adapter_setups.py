"""The adapters in Ray Tune, in the docs, and without their hosts."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from harness import DEADLINE, ROOT
from test_executors import ISOLATED


def examples(*, with_ray):
    page = (ROOT / "docs/reference/integrations.md").read_text()
    snippets = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    return [snippet for snippet in snippets if ("from ray" in snippet) == with_ray]


def test_ray_tune_searches_through_errors_and_a_restore(python):
    if subprocess.run([*ISOLATED, "true"], capture_output=True, check=False).returncode != 0:
        assert not os.environ.get("CI"), "CI must be able to make a network namespace"
        pytest.skip("needs a network namespace (unshare --map-root-user --net)")
    source = Path(__file__).with_name("tune_scenario.py").read_text()
    (example,) = examples(with_ray=True)
    process = python(source, example, prefix=ISOLATED)
    assert process.communicate(timeout=3 * DEADLINE)[0].endswith("restored and finished\n")


def test_the_examples_run(python):
    snippets = examples(with_ray=False)
    assert len(snippets) == 3
    assert python("\n".join(snippets)).wait(DEADLINE) == 0


def test_a_host_is_imported_on_use_and_a_missing_one_names_its_extra(python):
    process = python("""
        import sys
        import genepool

        hosts = ["optuna", "scipy", "sklearn"]
        genepool.integrations
        assert sys.modules.keys().isdisjoint(hosts)
        for host in hosts:
            sys.modules[host] = None
            try:
                getattr(genepool.integrations, host)
            except ModuleNotFoundError as error:
                print(str(error).split()[-1])
    """)
    shown = process.communicate(timeout=DEADLINE)[0]
    assert shown.split() == ["genepool[optuna]", "genepool[scipy]", "genepool[sklearn]"]

"""Runs the Python of the docs and the examples."""

import re

from harness import DEADLINE, ROOT


def test_the_snippets_of_the_guide_run(python):
    snippets = re.findall(r"```python\n(.*?)```", (ROOT / "docs/reference/python.md").read_text(), re.DOTALL)
    assert len(snippets) > 4
    assert python("\n".join(snippets)).wait(DEADLINE) == 0


def test_the_readme_snippet_runs(python):
    (snippet,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    assert python(snippet).wait(DEADLINE) == 0


def test_the_scikit_learn_example_finds_a_good_model(python):
    source = (ROOT / "examples/scikit_learn/tune.py").read_text()
    shown = python(source).communicate(timeout=DEADLINE)[0]
    assert float(re.search(r"Held-out accuracy: ([\d.]+)", shown)[1]) > 0.9

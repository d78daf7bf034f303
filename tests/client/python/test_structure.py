"""How the package's modules depend on each other, and which of their names others depend on."""

import ast
import graphlib
import importlib.util
import pickle
from pathlib import Path

import pytest

import genepool

PACKAGE = Path(genepool.__file__).parent


def module_name(file):
    return ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


def imports_of(file, modules):
    """Wherever they stand: in functions and under `TYPE_CHECKING` too."""
    package = ".".join(file.relative_to(PACKAGE.parent).parent.parts)
    found = set()
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{source}.{alias.name}" for alias in node.names]
            found |= {name if name in modules else source for name in names}
    return found & modules


@pytest.mark.parametrize("depth", [None, 2], ids=["modules", "subpackages"])
def test_there_is_no_import_circle(depth):
    def node(module):
        return ".".join(module.split(".")[:depth])

    files = {module_name(file): file for file in PACKAGE.rglob("*.py")}
    graph = graphlib.TopologicalSorter()
    for module, file in files.items():
        graph.add(
            node(module), *{node(one) for one in imports_of(file, set(files))} - {node(module)}
        )
    order = list(graph.static_order())  # A CycleError names the circle.
    assert order.index("genepool._errors") < order.index("genepool")


def test_the_names_in_pickles_of_release_1_still_load():
    errors = [name for name in genepool.__all__ if name.endswith("Error")]
    for module, names in {
        "_batch": ["Batch", "Told"],
        "_errors": [*errors, "AbortedError"],
        "_layout": ["Layout", "Variable"],
        "_overview": ["Overview", "Points"],
        "_records": ["Evaluation", "Fleet", "Generation", "Result", "Status"],
    }.items():
        for name in names:
            assert pickle.loads(f"cgenepool.{module}\n{name}\n.".encode()).__name__ == name

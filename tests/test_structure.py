"""Rules of the package's layout that ruff and the import contracts cannot state."""

import ast
from collections import defaultdict
from pathlib import Path

import partialinfo

PACKAGE = Path(partialinfo.__file__).parent
ALGEBRA = {"linalg", "dot", "einsum", "matmul", "tensordot", "kron"}


def nodes_in(folder):
    for path in sorted(folder.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            yield f"{path.relative_to(PACKAGE)}:{getattr(node, 'lineno', 0)}", node


def is_linear_algebra(node):
    if isinstance(node, ast.BinOp | ast.AugAssign):
        return isinstance(node.op, ast.MatMult)
    if isinstance(node, ast.ImportFrom):
        return node.module in ("numpy.linalg", "scipy.linalg")
    return isinstance(node, ast.Attribute) and node.attr in ALGEBRA


def test_no_two_classes_share_a_name():
    places = defaultdict(list)
    for place, node in nodes_in(PACKAGE):
        if isinstance(node, ast.ClassDef):
            places[node.name].append(place)
    assert {name: found for name, found in places.items() if len(found) > 1} == {}


def test_the_bridge_to_dynare_has_no_linear_algebra():
    assert any(is_linear_algebra(node) for _, node in nodes_in(PACKAGE / "solve"))
    assert [place for place, node in nodes_in(PACKAGE / "dynare") if is_linear_algebra(node)] == []

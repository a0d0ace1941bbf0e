"""The product's own source, for tests of its form."""

import ast
from functools import cache

from tests.support.scenes import ROOT

PACKAGES = ("core", "disk", "sdr", "sensors", "storage", "web", "edge")


@cache
def nodes(kind):
    """Each node of this kind, after the name of its file and line."""
    return [
        (f"{path.relative_to(ROOT)}:{node.lineno}", node)
        for path, tree in _trees()
        for node in ast.walk(tree)
        if isinstance(node, kind)
    ]


@cache
def _trees():
    paths = sorted(path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    return [(path, ast.parse(path.read_text())) for path in paths]

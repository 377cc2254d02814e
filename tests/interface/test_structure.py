"""The shape of the code that docs/architecture.md describes."""

import ast

import pytest
from helpers import ROOT

import ibpws
from ibpws.commands import options
from ibpws.results.connection import Connection
from ibpws.subjects.protocol import Subject


def is_private(name):
    return name.startswith("_") and not name.endswith("_")


def foreign_private_names(text):
    """Return the private names that a module imports, or reads from an object without defining them."""
    defined, used = set(), set()
    for node in ast.walk(ast.parse(text)):
        match node:
            case ast.FunctionDef(name=name) | ast.Name(id=name, ctx=ast.Store()):
                defined.add(name)
            case ast.Attribute(attr=name, value=ast.Name(id="self"), ctx=ast.Store()):
                defined.add(name)
            case ast.Attribute(attr=name) if ast.unparse(node) != "os._exit":
                used.add(name)
            case ast.ImportFrom(names=names):
                used.update(alias.name for alias in names)
    return sorted(filter(is_private, used - defined))


def test_no_module_uses_the_private_names_of_another():
    assert foreign_private_names("from a import _b\nfamily._twist") == ["_b", "_twist"]
    found = {path: foreign_private_names(path.read_text()) for path in (ROOT / "ibpws").rglob("*.py")}
    assert {path: names for path, names in found.items() if names} == {}


def test_a_new_kind_of_source_needs_no_change_to_a_command(monkeypatch):
    class Constant(Subject):
        noun = "constant"

        def connection(self, steps=False):
            return Connection(("1",), (), {})

    monkeypatch.setattr(options, "subject_of", lambda source, choices: Constant())
    assert ibpws.connection("contact").basis == ("1",)
    with pytest.raises(ibpws.IbpwsError, match="needs a diagram, and this source is a constant"):
        ibpws.wavefunction("contact")

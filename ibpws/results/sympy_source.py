"""A result as text for `sympify`. A long one is printed directly, since SymPy takes minutes to build and print it."""

from ibpws.algebra import tree
from ibpws.formats.syntax.sympy_form import spelled_name, sympy_text
from ibpws.results.records import Reduction
from ibpws.results.result import Result
from ibpws.results.shift import ShiftMatrix
from ibpws.results.table import Table

_LONG = 50_000


class _SympyPrinter(tree.InlinePrinter):
    def name(self, name: str) -> str:
        return name if name == "I" else spelled_name(name)


def sympy_source(result: Result) -> str:
    """Return text that `sympify` turns into `result.to_sympy()`."""
    text = ""
    if isinstance(result, Table | Reduction):
        text = _text(result.as_data())
    elif isinstance(result, ShiftMatrix):
        entries, size = result.trees()["M"], range(len(result.basis))
        text = f"Matrix({_text([[entries.get((i, j), 0) for j in size] for i in size])})"
    return text if len(text) > _LONG else sympy_text(result.to_sympy())


def _text(data: object) -> str:
    if isinstance(data, dict):
        return "{" + ", ".join(f"{key!r}: {_text(item)}" for key, item in data.items()) + "}"
    if isinstance(data, list):
        return "[" + ", ".join(map(_text, data)) + "]"
    return _SympyPrinter()(data) if isinstance(data, tree.Node) else repr(data)

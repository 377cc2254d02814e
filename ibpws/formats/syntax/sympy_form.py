"""SymPy's objects at the edges: the symbols in what a user gives, and text that `sympify` reads back."""

import builtins
import keyword
from collections.abc import Callable, Iterator, Mapping
from typing import Any


def sympy_symbols(given: object) -> Iterator[Any]:
    """Yield the SymPy symbols, indexed ones too, in an expression, a matrix, or containers of them."""
    import sympy

    if isinstance(given, sympy.Symbol | sympy.Indexed):
        yield given
    elif isinstance(given, Mapping):
        yield from sympy_symbols([*given, *given.values()])
    elif isinstance(given, sympy.MatrixBase):
        yield from sympy_symbols(given.values())
    elif isinstance(given, sympy.Basic | list | tuple):
        for part in given.args if isinstance(given, sympy.Basic) else given:
            if not isinstance(part, str | int | float):
                yield from sympy_symbols(part)


def with_symbols(data: object, symbols: Mapping[str, Any]) -> Any:
    """Return data with these symbols in place of the plain ones of their names."""
    import sympy

    rule = {sympy.Symbol(name): symbol for name, symbol in symbols.items()}
    return _mapped(data, lambda expression: expression.xreplace(rule))


def sympy_text(data: object) -> str:
    """Return text that `sympify` turns back into the data. A name that it knows as something else is spelled out.

    >>> import sympy
    >>> sympy_text([sympy.Symbol("E") * sympy.Symbol("k")])
    "[Symbol('E')*k]"
    """
    import sympy

    def spelled_out(expression: Any) -> Any:
        names = (symbol.name for symbol in expression.atoms(sympy.Symbol))
        return with_symbols(expression, {x: sympy.Symbol(spelled_name(x)) for x in names if spelled_name(x) != x})

    return str(_mapped(data, spelled_out))


def spelled_name(name: str) -> str:
    """Return what `sympify` reads as the plain symbol of this name."""
    import sympy

    taken = hasattr(sympy, name) or hasattr(builtins, name) or keyword.iskeyword(name) or not name.isidentifier()
    return f"Symbol({name!r})" if taken else name


def _mapped(data: object, function: Callable[[Any], Any]) -> Any:
    if isinstance(data, dict):
        return {key: _mapped(item, function) for key, item in data.items()}
    if isinstance(data, list):
        return [_mapped(item, function) for item in data]
    return function(data) if hasattr(data, "xreplace") else data

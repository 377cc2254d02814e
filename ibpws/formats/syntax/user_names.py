"""A user's names, kept through a public call: indexed symbols stay distinct, and SymPy symbols come back as given.

Inside ibpws a symbol is only its name. The SymPy symbols that are more than that, by assumptions or indices, ride on
sources and results in the attribute `user_symbols`.
"""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

from ibpws.errors import InputError
from ibpws.formats.syntax.indices import MergedNames, Spellings, spellings
from ibpws.formats.syntax.read import symbol_name
from ibpws.formats.syntax.sympy_form import sympy_symbols, with_symbols

P = ParamSpec("P")
T = TypeVar("T")
_symbols: ContextVar[dict[str, Any]] = ContextVar("symbols")


class Named:
    """A source or a result, which remembers the user's SymPy symbols by name."""

    user_symbols: Mapping[str, Any] = {}


def keeps_names(function: Callable[P, T]) -> Callable[P, T]:
    """Make a public function read names as its arguments spell them, and return the user's own SymPy symbols."""

    @wraps(function)
    def run(*arguments: P.args, **keywords: P.kwargs) -> T:
        if spellings.get() is not None:
            return function(*arguments, **keywords)
        given = [*arguments, *keywords.values()]
        with _scope() as (spelled, symbols):
            for owner in (x for x in given if isinstance(x, Named)):
                spelled.declared.update(_names(owner))
                symbols.update(owner.user_symbols)
            result = function(*arguments, **keywords)
            symbols.update(_special(_by_name(given)))
        return cast(T, _restored(result, symbols))

    return run


def declares_names(constructor: Callable[P, None]) -> Callable[P, None]:
    """Make the constructor of a source choose spellings that keep its symbols apart, and remember its SymPy symbols."""

    @wraps(constructor)
    def run(*arguments: P.args, **keywords: P.kwargs) -> None:
        with _scope() as (spelled, symbols):
            while True:
                try:
                    constructor(*arguments, **keywords)
                    break
                except MergedNames as error:
                    if error.wanted <= spelled.declared:
                        raise
                    spelled.declared |= error.wanted
                    spelled.seen.clear()
            spelled.declared.update(_names(arguments[0]))
            found = _by_name([*arguments[1:], *keywords.values()])
            if (twice := len(found) - len(dict(found))) > 0:
                name = next(name for name, symbol in found if dict(found)[name] != symbol)
                raise InputError(
                    f"{twice + 1} different SymPy symbols are called {name}; use one, or rename the others."
                )
            symbols.update(_special(found))
            _restored(arguments[0], symbols)

    return run


def keep_names_in(kind: type, methods: Sequence[str]) -> None:
    """Apply `keeps_names` to those of the methods that a class has."""
    for name in methods:
        if hasattr(kind, name):
            setattr(kind, name, keeps_names(getattr(kind, name)))


@contextmanager
def _scope() -> Iterator[tuple[Spellings, dict[str, Any]]]:
    """Open the names of a call, or join those of the call that is running."""
    if (outer := spellings.get()) is not None:
        yield outer, _symbols.get()
        return
    spelled, symbols = Spellings(), dict[str, Any]()
    first, second = spellings.set(spelled), _symbols.set(symbols)
    try:
        yield spelled, symbols
    finally:
        spellings.reset(first)
        _symbols.reset(second)


def _names(owner: object) -> list[str]:
    groups = (getattr(owner, group, None) or () for group in ("kinematics", "parameters", "variables"))
    return [name for group in groups for name in group]


def _by_name(given: object) -> list[tuple[str, Any]]:
    """Return the different SymPy symbols in some arguments, each with its name."""
    return [(symbol_name(x), x) for x in dict.fromkeys(sympy_symbols(given))] if "sympy" in sys.modules else []


def _special(found: list[tuple[str, Any]]) -> dict[str, Any]:
    return {name: symbol for name, symbol in found if symbol != sys.modules["sympy"].Symbol(name)}


def _restored(value: object, symbols: dict[str, Any]) -> object:
    if not symbols:
        return value
    if not isinstance(value, Named):
        return with_symbols(value, symbols)
    # A result is frozen, and a method may return the very source that it was called on.
    object.__setattr__(value, "user_symbols", symbols | dict(value.user_symbols))
    return value

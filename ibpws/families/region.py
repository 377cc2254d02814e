"""The domain of integration of a family, as inequalities."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ibpws.algebra.factored import expanded_tree
from ibpws.algebra.rational import Rational
from ibpws.algebra.substitution import Substitution, degree_in
from ibpws.errors import InputError, PoleError, shortened
from ibpws.formats.syntax.read import check_symbols, rational
from ibpws.formats.syntax.spelling import plain_characters

HOW_TO_WRITE = (
    'Write it as inequalities: region = ["0 < t < 1"] in the file, above [twist], '
    'or --region "x > 0, y > 0, x + y < 1" (region= in Python).'
)
MISSING = f"The family has no region to integrate over. {HOW_TO_WRITE}"
_COMPARISON = re.compile(r"(<=?|>=?|≤|≥)")
_INFINITY = re.compile(r"([+-]?)\s*(?:oo|inf|infinity|∞)", re.IGNORECASE)
_MODULUS = re.compile(r"\|([^|]+)\||[Aa]bs[(\[](.+)[)\]]")


@dataclass(frozen=True)
class Region:
    """The points at which each of `forms` is positive.

    A form has degree at most 1 in the variables, unless the twist is polynomial, and may hold kinematic symbols. One
    without a variable is a condition on the kinematics.
    """

    forms: tuple[Rational, ...]

    def __str__(self) -> str:
        return ", ".join(f"{expanded_tree(form)} > 0" for form in self.forms) or "all of space"

    def at(self, values: Substitution) -> Region:
        """Return the region with values put in."""
        try:
            return Region(tuple(dict.fromkeys(map(values, self.forms))))
        except PoleError as error:
            raise InputError(f"The region {self} has no meaning at these values. {error}") from None


def read_region(
    given: object, variables: Sequence[str], kinematics: Collection[str], linear: bool = True
) -> Region | None:
    """Return the region of some inequalities, in a list or between commas. Chains and a modulus may be used.

    >>> print(read_region("0 < t < 1, oo > s >= z*t", ["s", "t"], ["z"]))
    t > 0, 1 - t > 0, s - t*z > 0
    """
    if given is None:
        return None
    forms = given.forms if isinstance(given, Region) else [f for text in _inequalities(given) for f in _chain(text)]
    for form in forms:
        check_symbols([form], (*variables, *kinematics))
        if (linear and degree_in(form, variables) > 1) or any(pole.symbols & set(variables) for pole in form.poles):
            kind = "linear" if linear else "polynomial"
            raise InputError(f"The region's inequality {form} > 0 is not {kind} in {', '.join(variables)}.", "region")
        if not form.is_real:
            raise InputError(f"The region's inequality {form} > 0 is not real.", "region")
    return Region(tuple(dict.fromkeys(forms)))


def _inequalities(given: object) -> list[str]:
    if isinstance(given, Mapping):
        raise InputError(f"The region cannot be a table. {HOW_TO_WRITE}", "region")
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    # A comma inside brackets, as in Y[1,2], separates nothing.
    separator = r",(?![^\[\]]*\])|;|&&?|\band\b"
    texts = [text.strip() for item in items for text in re.split(separator, plain_characters(str(item)))]
    if not any(texts):
        raise InputError(f"The region has no inequality. {HOW_TO_WRITE}", "region")
    return [text for text in texts if text]


def _chain(text: str) -> Iterator[Rational]:
    """Yield the forms that a chain of comparisons makes positive."""
    pieces = [piece.strip() for piece in _COMPARISON.split(text)]
    if len(pieces) < 3 or not all(pieces):
        raise InputError(f"Cannot read {shortened(text)!r} in the region. {HOW_TO_WRITE}", "region")
    for sides, sign in zip(itertools.pairwise(pieces[::2]), pieces[1::2], strict=True):
        lower, upper = sides if sign[0] in "<≤" else reversed(sides)
        below, above = _INFINITY.fullmatch(lower), _INFINITY.fullmatch(upper)
        if (below and below[1] != "-") or (above and above[1] == "-"):
            raise InputError(f"The region is empty: nothing satisfies {shortened(text)}.", "region")
        if _MODULUS.fullmatch(upper):
            if lower != "0" or sign in ("<", ">"):
                raise InputError(f"{lower} < {upper} holds on two separate pieces; take one at a time.", "region")
        elif not below and not above:
            modulus = _MODULUS.fullmatch(lower)
            bound = rational(modulus[1] or modulus[2] if modulus else lower)
            yield rational(upper) - bound
            if modulus:
                yield rational(upper) + bound

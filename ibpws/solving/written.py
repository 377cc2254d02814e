"""An exact coefficient as a user is handed it, with i and pi for their placeholders."""

from math import prod

from ibpws.algebra.combination import Combination
from ibpws.algebra.placeholders import PI, PLACEHOLDERS, concrete
from ibpws.algebra.polylogs import Atom, Polylog, Word, as_tree, function, symbol_of
from ibpws.algebra.rational import Rational
from ibpws.algebra.tree import Node
from ibpws.errors import PoleError
from ibpws.results.wavefunction import with_pi
from ibpws.solving.domain import Domain, NoExactForm

COMPLEX_LETTER = "the complex kinematics lie on the zero of a letter that is not linear"


def written(value: Polylog) -> Node:
    plain = concretised(value)
    return with_pi(as_tree(plain)) if plain is not value and _placeholders(value) >= PI.symbols else as_tree(plain)


def written_symbol(value: Polylog) -> tuple[tuple[Rational, Word], ...]:
    """The letters are found first, since a complex polynomial is factored only while i is a symbol."""
    return tuple((concrete(c), tuple(map(concrete, word))) for c, word in symbol_of(value) if concrete(c))


def concretised(value: Polylog) -> Polylog:
    """Return an expression without placeholders, unless one of its terms is singular where the symbol for i is i."""
    if not _placeholders(value):
        return value
    try:
        images = {atom: _image(atom) for atom in set().union(*value.terms)}
        terms = value.terms.items()
        return Combination.total(
            (concrete(c), prod(map(images.__getitem__, key), start=Polylog.of())) for key, c in terms
        )
    except PoleError:
        raise NoExactForm(COMPLEX_LETTER) from None


def _image(atom: Atom) -> Polylog:
    arguments = tuple(map(concrete, atom.arguments))
    if arguments == atom.arguments:
        return Combination.of(atom)
    if (atom.name == "log" and not arguments[0]) or (atom.name == "G" and (arguments[0] == 1 or not arguments[-2])):
        raise NoExactForm(COMPLEX_LETTER)
    if atom.name == "polylog" and not arguments[1]:
        return Polylog({})
    return Domain({}).log(*arguments) if atom.name == "log" else function(atom.name, *arguments)


def _placeholders(value: Polylog) -> frozenset[str]:
    numbers = {*value.terms.values()}.union(*(atom.arguments for atom in set().union(*value.terms)))
    return PLACEHOLDERS & set().union(*(x.symbols for x in numbers))

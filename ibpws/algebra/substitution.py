"""Putting values into rational functions: exact ones, or numbers of any type."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from flint import fmpq, fmpq_mpoly

from ibpws.algebra.rational import I, Rational, constant, polynomial, product, symbol
from ibpws.algebra.ring import Ring, ring
from ibpws.algebra.scalars import F
from ibpws.errors import PoleError


class Substitution:
    """Replaces symbols, all at once, by rational functions. A call on a pole raises `PoleError`.

    >>> x, y = symbol("x"), symbol("y")
    >>> Substitution({"x": y + 1})(x / (x - y))
    y + 1
    """

    def __init__(self, values: Mapping[str, Rational]) -> None:
        self.values = dict(values)
        self._images: dict[int, Rational] = {}
        self._plans: dict[Ring, tuple[Ring, list[fmpq_mpoly]]] = {}
        self._polynomial = not any(value.poles for value in self.values.values())

    def __call__(self, f: Rational) -> Rational:
        image = self._images.get(f.serial)
        if image is None:
            if f.symbols.isdisjoint(self.values):
                self._images[f.serial] = f
                return f
            image = self._numerator(f)
            for factor, power in f.poles.items():
                value = self(factor)
                if not value:
                    raise self.pole(factor)
                image *= value**-power
            self._images[f.serial] = image
        return image

    def pole(self, factor: Rational) -> PoleError:
        """Return the error for a denominator that this substitution sends to zero."""
        point = ", ".join(f"{name} = {value}" for name, value in self.values.items() if name in factor.symbols)
        return PoleError(f"The result has a pole there: the factor {factor} vanishes at {point}.", factor=factor)

    def _numerator(self, f: Rational) -> Rational:
        if not self._polynomial:
            point = {name: self.values.get(name, symbol(name)) for name in f.ring.names}
            return _sum_terms(f, point | {"I": I}, constant)
        if len(f.ring.names) == 1 and f.numerator == f.ring.generators[0]:  # A lone symbol needs no composition.
            return self.values[f.ring.names[0]]
        if f.ring not in self._plans:
            self._plans[f.ring] = self._plan(f.ring)
        target, images = self._plans[f.ring]
        return polynomial(target, f.numerator.compose(*images, ctx=target.context))

    def _plan(self, source: Ring) -> tuple[Ring, list[fmpq_mpoly]]:
        values = self.values
        target = ring(x for name in source.names for x in (values[name].ring.names if name in values else [name]))
        images = (
            values[x].numerator_in(target) if x in values else target.generators[target.position[x]]
            for x in source.names
        )
        return target, [*images, target.unit]


def translation(steps: Mapping[str, int]) -> Substitution:
    """Return the substitution that adds an integer to each named symbol."""
    return Substitution({name: symbol(name) + step for name, step in steps.items() if step})


def evaluate(f: Rational, point: Mapping[str, F], number: Callable[[Fraction], F]) -> F:
    """Return f at `point` in any arithmetic; `number` converts a fraction, and point["I"] is the unit."""
    value = _sum_terms(f, point, number)
    for factor, power in f.poles.items():
        value = value / _sum_terms(factor, point, number) ** power
    return value


def _sum_terms(f: Rational, point: Mapping[str, F], number: Callable[[Fraction], F]) -> F:
    value = number(Fraction(0))
    for powers, coefficient in f.terms():
        term = number(coefficient)
        for name, power in powers.items():
            term = term * point[name] ** power
        value = value + term
    return value


def monomial_coefficients(f: Rational, names: Sequence[str]) -> dict[tuple[int, ...], Rational]:
    """Return the coefficient of each monomial in `names`, none of which may occur in the denominator."""
    positions = [f.ring.position.get(name) for name in names]
    parts: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = {}
    for powers, coefficient in f.numerator.terms():
        key = tuple(0 if k is None else int(powers[k]) for k in positions)
        parts.setdefault(key, {})[tuple(0 if k in positions else n for k, n in enumerate(powers))] = coefficient
    poles = product(factor**-power for factor, power in f.poles.items())
    return {key: polynomial(f.ring, f.ring.context.from_dict(part)) * poles for key, part in parts.items()}


def degree_in(f: Rational, variables: Sequence[str]) -> int:
    """Return the total degree of the numerator in some symbols."""
    return max((sum(powers.get(x, 0) for x in variables) for powers, _ in f.terms()), default=0)

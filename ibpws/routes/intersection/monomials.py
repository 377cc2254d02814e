"""Rational functions as dlog forms at shifted exponents. These are identities of functions: nothing is integrated."""

from collections.abc import Iterable, Iterator, Sequence

from ibpws.algebra.rational import ONE, Rational, polynomial, product, symbols, total
from ibpws.algebra.sparse import add_term
from ibpws.algebra.substitution import Substitution, monomial_coefficients
from ibpws.routes.intersection.lattice import Lattice
from ibpws.routes.intersection.matroid import INFINITY, planes_of

Powers = tuple[int, ...]
"""A product of hyperplanes by the power of each. That of infinity makes it homogeneous."""


class Monomials:
    """Splits integrands. Numerators go into the `twisted` hyperplanes, which span the space with infinity."""

    def __init__(self, lattice: Lattice, twisted: Sequence[int]) -> None:
        self.lattice, self._twisted = lattice, [INFINITY, *twisted]
        self._poles = {pole: (a, plane / pole) for a, plane in enumerate(lattice.planes) for pole in plane.factor()[1]}
        self._axes = planes_of(lattice.independent(self._twisted))[1:]

    def shifted_forms(self, terms: Iterable[Rational]) -> dict[Powers, dict[int, Rational]]:
        """Return a sum of terms as {shift: {K: c}}, the sum of c * shift * E_K. No untwisted power is positive."""
        pending: dict[Powers, Rational] = {}
        for term in terms:
            for powers, c in self.of(term, len(self.lattice.variables) + 1):
                add_term(pending, powers, c)
        forms: dict[Powers, dict[int, Rational]] = {}
        while pending:
            lower: dict[Powers, Rational] = {}
            for powers, c in pending.items():
                self._place(powers, c, forms, lower)
            pending = lower
        return forms

    def _place(
        self, powers: Powers, c: Rational, forms: dict[Powers, dict[int, Rational]], lower: dict[Powers, Rational]
    ) -> None:
        """Cancel a numerator that is a combination of the poles, or else take the poles for a simplex."""
        lattice = self.lattice
        poles = lattice.independent(a for a, n in enumerate(powers) if n < 0)
        top = next((a for a in planes_of(lattice.closure(poles)) if powers[a] > 0), None)
        if top is None:
            simplex = lattice.independent([*planes_of(poles), *self._twisted])
            shift = tuple(n + (simplex >> a & 1) for a, n in enumerate(powers))
            add_term(forms.setdefault(shift, {}), simplex, c / lattice.determinant(simplex))
            return
        for b, weight in lattice.expansion(lattice.rows[top], poles).items():
            add_term(lower, exchanged(powers, top, b), c * weight)

    def of(self, term: Rational, poles: int = 0) -> Iterator[tuple[Powers, Rational]]:
        """Yield the monomials of a function, each with this many more poles than zeros, and their coefficients."""
        variables = self.lattice.variables
        bottom = [0] * len(self.lattice.planes)
        factors = [polynomial(term.ring, term.numerator)]
        for pole, n in term.poles.items():
            if pole.symbols.isdisjoint(variables):
                factors.append(pole**-n)
            else:
                a, scale = self._poles[pole]
                bottom[a] = -n
                factors.append(scale**n)
        rest = product(factors)
        parts = {(): rest} if rest.symbols.isdisjoint(variables) else self._in_axes(rest)
        for top, c in parts.items():
            powers = bottom[:]
            for a, n in zip(self._axes, top, strict=False):
                powers[a] += n
            powers[INFINITY] = -poles - sum(powers)
            yield tuple(powers), c

    def _in_axes(self, top: Rational) -> dict[tuple[int, ...], Rational]:
        """Return a polynomial's coefficients in the hyperplanes `_axes`, which borrow the variables' names."""
        lattice = self.lattice
        names = {INFINITY: ONE} | dict(zip(self._axes, symbols(*lattice.variables), strict=True))
        simplex = sum(1 << a for a in names)
        images = {
            x: total(c * names[a] for a, c in lattice.expansion({k: ONE}, simplex).items())
            for k, x in enumerate(lattice.variables, 1)
        }
        return monomial_coefficients(Substitution(images)(top), lattice.variables)


def exchanged(powers: Powers, top: int, bottom: int) -> Powers:
    """Return the product divided by L_top / L_bottom."""
    return tuple(n - (a == top) + (a == bottom) for a, n in enumerate(powers))

"""The intersection numbers of dlog forms.

A simplex K is a set of n + 1 independent hyperplanes, and E_K = det_K d^n x / prod L_k. With lambda(F) the sum of the
exponents over a flat,

    <E_J, E_K> = sum over complete flags F_1 .. F_n of Res_F(E_J) Res_F(E_K) / prod lambda(F_k),

without powers of 2 pi i (Matsumoto, Osaka J. Math. 35, 1998). The flags through a flat that is a product of dense flats
sum to the product of their sums, so only dense flats divide, and exponents a and -a may cross.

An untwisted hyperplane has an exponent that tends to 0, a later one faster than an earlier one. What stays finite, and
what this module computes for all K at once, is the weighted number (prod of lambda_k over K) <form, E_K>.
"""

from collections.abc import Callable, Sequence
from typing import Generic

from ibpws.algebra.rational import ONE, Rational, total
from ibpws.algebra.scalars import F
from ibpws.algebra.sparse import add_multiple, add_term, scaled
from ibpws.errors import ResonanceError
from ibpws.routes.intersection.lattice import Lattice
from ibpws.routes.intersection.matroid import inversions, planes_of


class Pairing(Generic[F]):
    """The pairing at one set of exponents, that of infinity first. A form is {K: coefficient of E_K}.

    `number` takes exact values to the type in which the sums are done.
    """

    def __init__(self, lattice: Lattice, exponents: Sequence[Rational], number: Callable[[Rational], F]) -> None:
        self.lattice, self.exponents, self.number = lattice, exponents, number
        self._twisted = [(a, number(exponent)) for a, exponent in enumerate(exponents) if exponent]
        self._flags: dict[int, dict[int, F]] = {}

    def weighted(self, form: dict[int, F], through: int | None = None) -> dict[int, F]:
        """Return the weighted number for every simplex, or for those that hold the hyperplane `through`."""
        residues: dict[int, F] = {}
        for simplex, c in form.items():
            for position, a in enumerate(planes_of(simplex)):
                add_term(residues, simplex ^ 1 << a, -c if position % 2 else c)
        local: dict[int, F] = {}
        for vertex, c in residues.items():
            add_multiple(local, c, self._flag_sums(vertex))
        only = self._twisted if through is None else [(through, self.number(self.exponents[through]))]
        result: dict[int, F] = {}
        for vertex, c in local.items():
            weights = self._twisted if through is not None and vertex >> through & 1 else only
            _prepend(result, weights, self.lattice.closure(vertex), vertex, c)
        return result

    def coordinates(self, form: dict[int, F], chart: int) -> dict[int, F]:
        """Return (prod of lambda_k over K - chart) <form, E_K>, for the simplices K that hold the hyperplane `chart`.

        By the Cauchy-Binet formula for the Hessian of log u, this is a form in the class of the given one. So it
        is empty exactly if that class is zero.
        """
        return scaled(self.number(self._inverse_weight(1 << chart)), self.weighted(form, chart))

    def _flag_sums(self, independent: int) -> dict[int, F]:
        """Return, for each set I with the same flat, prod of lambda_i times the sum over the flags that end there."""
        found = self._flags.get(independent)
        if found is None:
            parts = self.lattice.components(independent)
            found = self._dense_sums(independent) if parts == [independent] else self._product(independent, parts)
            self._flags[independent] = found
        return found

    def _product(self, independent: int, parts: list[int]) -> dict[int, F]:
        done = independent - sum(parts)
        result = {done: self.number(ONE)}
        for part in parts:
            odd, factor = inversions(done, part), self._flag_sums(part)
            result = {
                left | right: -(c * d) if (odd + inversions(left, right)) % 2 else c * d
                for left, c in result.items()
                for right, d in factor.items()
            }
            done |= part
        return result

    def _dense_sums(self, independent: int) -> dict[int, F]:
        flat = self.lattice.closure(independent)
        twisted = [a for a, _ in self._twisted if flat >> a & 1]
        if twisted:
            inverse = self._inverse_weight(flat)
            shares = [(a, self.number(self.exponents[a] * inverse)) for a in twisted]
        else:  # In the limit, the first hyperplane has all of the flat's weight.
            shares = [(planes_of(flat)[0], self.number(ONE))]
        result: dict[int, F] = {}
        for position, a in enumerate(planes_of(independent)):
            larger = independent ^ 1 << a
            closure = self.lattice.closure(larger)
            for planes, c in self._flag_sums(larger).items():
                _prepend(result, shares, closure, planes, -c if position % 2 else c)
        return result

    def _inverse_weight(self, flat: int) -> Rational:
        weight = total(self.exponents[a] for a in planes_of(flat))
        if not weight:
            names = ", ".join(str(self.lattice.planes[a]) if a else "infinity" for a in planes_of(flat))
            raise ResonanceError(f"There is no intersection number: the exponents sum to 0 over the flat {{{names}}}.")
        return weight.inverse()


def _prepend(result: dict[int, F], weights: list[tuple[int, F]], closure: int, planes: int, c: F) -> None:
    """Add c times weight times the set with one more hyperplane in front, for each that is not in its closure."""
    for a, weight in weights:
        if not closure >> a & 1:
            term = c * weight
            add_term(result, planes | 1 << a, -term if (planes & (1 << a) - 1).bit_count() % 2 else term)

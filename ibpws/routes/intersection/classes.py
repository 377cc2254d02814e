"""Shifts and derivatives of cohomology classes, each as a sum over intersection numbers.

With Q_K = (prod of lambda_k over K) <form, E_K>, the derivative of a form with constant coefficients is the sum of
Q_K dlog(det_K) E_K. A factor L_a / L_b is absorbed by the sum of Q_K (L_a / L_b at the vertex K - b) E_K / lambda_b
over the simplices that hold b, with Q and lambda at the exponents that include the factor.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Generic

from ibpws.algebra.rational import Rational, constant
from ibpws.algebra.scalars import F
from ibpws.algebra.sparse import add_term
from ibpws.routes.intersection.lattice import Lattice
from ibpws.routes.intersection.matroid import INFINITY
from ibpws.routes.intersection.monomials import Powers, exchanged
from ibpws.routes.intersection.pairing import Pairing

_KEPT_PAIRINGS = 256


class Classes(Generic[F]):
    """The cohomology of one twist, in the number type of `number`. The exponent of infinity comes first."""

    def __init__(self, lattice: Lattice, exponents: Sequence[Rational], number: Callable[[Rational], F]) -> None:
        self.lattice, self.exponents, self.number = lattice, exponents, number
        self.pairing = Pairing(lattice, exponents, number)
        self._shifted = lru_cache(_KEPT_PAIRINGS)(
            lambda shift: Pairing(lattice, [x + n for x, n in zip(exponents, shift, strict=True)], number)
        )

    def coordinates(self, form: dict[int, F]) -> dict[int, F]:
        """Return numbers that depend on the class of a dlog form alone, and determine it."""
        return self.pairing.coordinates(form, INFINITY)

    def logarithmic(self, forms: dict[Powers, dict[int, F]]) -> dict[int, F]:
        """Return a dlog form in the class of the sum of shift * form."""
        pending = {shift: dict(form) for shift, form in forms.items()}
        while pending:
            shift = max(pending, key=lambda powers: sum(map(abs, powers)))
            form = pending.pop(shift)
            if not any(shift):
                return form
            a, b = shift.index(max(shift)), shift.index(min(shift))
            target = pending.setdefault(exchanged(shift, a, b), {})
            for simplex, c in self._shifted(shift).coordinates(form, b).items():
                if ratio := self.lattice.ratio(a, b, simplex ^ 1 << b):
                    add_term(target, simplex, c * self.number(ratio))
        return {}

    def derivative(self, form: dict[int, F]) -> dict[Rational, dict[int, F]]:
        """Return {letter: form}, where the sum of dlog(letter) * form is d of a form with its coefficients fixed."""
        result: dict[Rational, dict[int, F]] = {}
        for simplex, c in self.pairing.weighted(form).items():
            for letter, power in self.lattice.determinant(simplex).factor()[1].items():
                term = c if power == 1 else c * self.number(constant(power))
                result.setdefault(letter, {})[simplex] = term
        return result

"""Holding a connection or a shift against its definition, by the polynomial engine at a random rational point.

What a matrix claims is that some integrands are total derivatives. One random combination of them decides.
"""

import random
from collections.abc import Iterable, Mapping, Sequence

from ibpws.algebra.factored import factored_tree
from ibpws.algebra.rational import ZERO, Rational, constant, product, symbol_names, total
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.algebra.substitution import Substitution, translation
from ibpws.crosscheck.certificate import verify_certificate
from ibpws.families.system import sum_tree
from ibpws.polynomial.engine import Engine, Goal
from ibpws.polynomial.reconstruction import Hints, reconstruct
from ibpws.polynomial.twist import PolynomialTwist
from ibpws.results.records import Reduction

_DENOMINATOR = 10007


class TotalDerivatives:
    """With `certify`, the engine only proposes a primitive, and the verifier of certificates differentiates it."""

    def __init__(self, twist: PolynomialTwist, masters: Sequence[Sequence[Rational]], certify: bool = False) -> None:
        self._factors, self._masters, self._certify = twist.factors + twist.prefactors, masters, certify
        self._draw = random.Random(0)
        used = symbol_names([*twist.poles, *(x for pair in self._factors for x in pair)])
        exponents = symbol_names(exponent for _, exponent in self._factors)
        names = symbol_names(term for terms in masters for term in terms)
        self._point = point = Substitution(
            {
                name: self._number() / (_DENOMINATOR if name in exponents else 1)
                for name in dict.fromkeys((*used, *names))
                if name not in twist.variables
            }
        )
        factors = [(point(base), point(exponent)) for base, exponent in twist.factors]
        self._engine = Engine(PolynomialTwist.split(twist.variables, factors + [(point(p), ZERO) for p in twist.poles]))

    def confirms_connection(self, components: Mapping[str, Matrix]) -> bool:
        terms = []
        for x, matrix in components.items():
            slope = [exponent * base.derivative(x) / base for base, exponent in self._factors]
            images = [
                [f for t in master for f in (t.derivative(x), *(t * s for s in slope))] for master in self._masters
            ]
            terms += self._defect(images, matrix)
        return self._vanishes(terms)

    def confirms_shift(self, matrix: Operator, move: Mapping[str, int]) -> bool:
        step = translation(move)
        ratio = product(base ** int((step(e) - e).as_fraction() or 0) for base, e in self._factors)
        return self._vanishes(self._defect([[ratio * step(t) for t in master] for master in self._masters], matrix))

    def _defect(self, images: Sequence[Iterable[Rational]], matrix: Operator) -> list[Rational]:
        """Return a random combination of the rows of images - matrix * masters."""
        point, weights = self._point, [self._number() for _ in images]
        row = matrix.map(point).transpose().apply(Matrix.from_rows({0: weight} for weight in weights))
        terms = [weight * point(term) for weight, image in zip(weights, images, strict=True) for term in image]
        return terms + [-c * point(term) for j, _, c in row.entries() for term in self._masters[j]]

    def _vanishes(self, terms: list[Rational]) -> bool:
        engine, terms = self._engine, [term for term in terms if term]
        (found,) = engine.solve([Goal(terms)], proof=self._certify)
        if found.row or found.primitive is None:
            return not found.row
        nodes = [node for part in found.primitive for node in part.values()]
        numbers = dict(zip(nodes, reconstruct(engine.tape, nodes, Hints()), strict=True))
        primitive = tuple(
            factored_tree(total(numbers[node] * f for f, node in part.items())) for part in found.primitive
        )
        twist = engine.twist
        return verify_certificate(Reduction((), (), sum_tree(terms), twist.variables, twist.factors, (), primitive))

    def _number(self) -> Rational:
        return constant(self._draw.randrange(100, _DENOMINATOR))

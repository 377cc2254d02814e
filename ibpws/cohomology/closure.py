"""The smallest system of masters that is closed under differentiation."""

from collections.abc import Iterable, Sequence

from ibpws.algebra.factored import polynomial_order
from ibpws.algebra.rational import Rational, product
from ibpws.algebra.span import Span
from ibpws.algebra.sparse import scaled
from ibpws.algebra.substitution import monomial_coefficients
from ibpws.cohomology.derivative import reduced_derivative
from ibpws.cohomology.reducer import Reducer
from ibpws.cohomology.wedge import Vector
from ibpws.limits import too_many_masters


def close(reducer: Reducer, seeds: Iterable[Vector], limit: int) -> list[Vector]:
    """Return the independent seeds, then a basis of what their derivatives add.

    The seeds are in normal form, with coefficients free of the kinematics.
    """
    span: Span[int] = Span()
    masters = [seed for seed in seeds if span.add(seed) is None]
    for master in masters:
        residues = reduced_derivative(reducer, master)
        for letter in sorted(residues, key=polynomial_order):
            residue = residues[letter]
            candidate = scaled(residue[min(residue)].inverse(), residue)
            if span.add(candidate) is None:
                masters.append(candidate)
        if len(masters) > limit:
            raise too_many_masters(limit)
    return masters


def constant_parts(vector: Vector, kinematics: Sequence[str]) -> list[Vector]:
    """Return vectors free of the kinematics that span every value of `vector`, and no more."""
    poles: dict[Rational, int] = {}
    for coefficient in vector.values():
        for pole, power in coefficient.poles.items():
            if not pole.symbols.isdisjoint(kinematics):
                poles[pole] = max(power, poles.get(pole, 0))
    common = product(pole**power for pole, power in poles.items())
    parts: dict[tuple[int, ...], Vector] = {}
    for frame, coefficient in vector.items():
        for monomial, c in monomial_coefficients(coefficient * common, kinematics).items():
            parts.setdefault(monomial, {})[frame] = c
    return [parts[monomial] for monomial in sorted(parts)]

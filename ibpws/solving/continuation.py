"""The masters at any alpha: quadrature where it converges, and an exact shift from there."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction

from flint import acb

from ibpws import limits
from ibpws.algebra.balls import Ball, Estimate, ball, precision, refined, size
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram, assemble, slot_values
from ibpws.errors import LimitError, PoleError
from ibpws.routes.time_integrals.integrals import margins, time_integrals

Raising = Callable[[dict[int, int]], Operator]
"""From steps by vertex to M with I(alpha) = M I(alpha - steps), in the generic diagram's symbols."""
_LEAST_MARGIN, _GOOD_MARGIN = 0.25, 1.25


def lowering_steps(diagram: Diagram) -> dict[int, int]:
    """Return how far each alpha must be lowered for the time integrals to converge well."""
    steps = {v: math.ceil(_GOOD_MARGIN - margin) for v, margin in enumerate(margins(diagram)) if margin < _LEAST_MARGIN}
    if max(steps.values(), default=0) > limits.SHIFT:
        raise LimitError(f"The time integrals converge only after a shift of alpha above the limit of {limits.SHIFT}.")
    return steps


def masters(diagram: Diagram, generic: Diagram, raising: Raising, digits: int) -> Estimate:
    """Return the masters of a diagram without symbols, or raise `PoleError` at a true pole."""
    steps = lowering_steps(diagram)
    if not steps:
        return refined(lambda level: time_integrals(diagram, level), digits)
    operator = raising(steps)

    def nearby(distance: Fraction, level: int) -> Estimate:
        moved = with_alphas(diagram, {v: distance * (v + 2) for v in range(len(diagram.vertices))})
        exact, start = (
            operator.map(Substitution(slot_values(generic, moved))),
            with_alphas(moved, {v: -n for v, n in steps.items()}),
        )
        return refined(lambda resolution: apply_numerically(exact, time_integrals(start, resolution)), level)

    try:
        return nearby(Fraction(0), digits)
    except PoleError:
        # The shift has a pole, but its residue may annihilate the masters. Two short steps away from it tell.
        if not _limit(nearby, 6):
            raise
        return _limit(nearby, digits) or nearby(Fraction(0), digits)


def apply_numerically(operator: Operator, vector: list[Ball]) -> list[Ball]:
    """Return the product of an operator without symbols and a vector."""
    image = operator.map(ball).apply(Matrix({k: {0: x} for k, x in enumerate(vector)}))
    return [image[k, 0] if k in image.rows else acb(0) for k in range(len(vector))]


def _limit(nearby: Callable[[Fraction, int], Estimate], digits: int) -> Estimate | None:
    """Return the limit of the values at small distances, or None if they diverge."""
    distance = Fraction(1, 10 ** (digits + 6))
    return common_limit(nearby(distance, digits + 1), nearby(2 * distance, digits + 1), digits)


def common_limit(near: Estimate, far: Estimate, digits: int) -> Estimate | None:
    """Return the nearer of two estimates of a limit, with their difference in its error, or None if they disagree."""
    with precision(digits):
        changes = [size(x - y) for x, y in zip(near.values, far.values, strict=True)]
        if max(changes) > max(map(size, near.values)) / 100:
            return None
        return Estimate(
            near.values, [(2 * change + error).upper() for change, error in zip(changes, near.errors, strict=True)]
        )


def with_alphas(diagram: Diagram, changes: Mapping[int, Fraction | int]) -> Diagram:
    vertices = [replace(vertex, alpha=vertex.alpha + changes.get(v, 0)) for v, vertex in enumerate(diagram.vertices)]
    return assemble(vertices, diagram.lines, diagram.observable)

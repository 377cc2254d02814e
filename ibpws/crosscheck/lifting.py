"""From the solutions of C G = G D modulo a prime to one exact, invertible G.

The modular solution says which entries vanish, which are small numbers, and on which symbols the rest depend. Only
those are solved for exactly. What is returned is a guess until the caller has verified it.
"""

import itertools
import random
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from flint import nmod, nmod_mat

from ibpws.algebra.modular import fraction_from
from ibpws.algebra.rational import ONE, ZERO, I, Rational, constant
from ibpws.algebra.ring import PRIME, ROOT_OF_MINUS_ONE
from ibpws.algebra.span import Span
from ibpws.algebra.sparse import Matrix, add_term
from ibpws.algebra.substitution import Substitution
from ibpws.crosscheck.intertwiners import Equations, Row, Space, TooLarge, square
from ibpws.errors import PoleError

_MOST_UNKNOWNS = 700
_SAMPLES = 12
_KNOWN = -1
"""The key of an equation's constant term."""


def exact_solution(equations: Equations, space: Space, skipped: Collection[Row] = ()) -> Matrix:
    """Return a simple invertible member of a space that has one."""
    sides, n = equations.sides, equations.size
    order = sorted(range(n * n), key=lambda k: k % (n + 1) != 0)  # The diagonal first, to stay near the identity.

    def moved(names: Sequence[str]) -> Space:
        offsets = {name: 7 ** (k + 9) for k, name in enumerate(names)}
        return Equations(sides, equations.varying, offsets).solutions(skipped) if names else space

    symbols = [name for name in sides.symbols if name not in equations.varying]
    elsewhere = moved(symbols)
    if space.nrows() == elsewhere.nrows() == 1:  # Only a factor is free; take it to make most entries numbers.
        ratios = {k: int(elsewhere[0, k] / space[0, k]) for k in order if space[0, k]}
        commonest = Counter(ratios.values()).most_common(1)[0][0]
        order.sort(key=lambda k: ratios.get(k) != commonest)
    pivots, basis = _echelon(space, order)
    weights = invertible_weights([square(row, n) for row in _rows(basis)], [k % (n + 1) == 0 for k in pivots])

    def member(of: Space) -> list[nmod]:
        if of.nrows() != len(weights):
            raise TooLarge
        return list((nmod_mat([weights], PRIME) * _echelon(of, order)[1]).entries())

    here, there = member(space), member(elsewhere)
    known = {k: x for k in range(n * n) if here[k] == there[k] and (x := small_number(here[k])) is not None}
    known |= dict(zip(pivots, map(constant, weights), strict=True))
    if len(known) < n * n:
        if n * n - len(known) > _MOST_UNKNOWNS:
            raise TooLarge
        needed = [name for name in symbols if here != there and member(moved([name])) != here]
        known |= _solved(equations, known, [name for name in sides.symbols if name not in needed], skipped)
    return Matrix.from_entries((*divmod(k, n), value) for k, value in known.items())


def small_number(residue: nmod) -> Rational | None:
    """Return the real or imaginary fraction with this residue, if it is too small to be a coincidence."""
    if not residue:
        return ZERO
    for unit, value in ((ONE, residue), (I, residue / ROOT_OF_MINUS_ONE)):
        found = fraction_from(int(value))
        if found is not None and abs(found.numerator) * found.denominator < 2**34:
            return unit * found
    return None


def invertible_weights(basis: Sequence[nmod_mat], preferred: Sequence[bool]) -> list[int]:
    """Return small weights, few of them not 0, with which some matrices sum to an invertible one."""
    draw, size = random.Random(0), basis[0].nrows()
    for spread in range(1, 200):
        weights, total = [0] * len(basis), nmod_mat(size, size, PRIME)
        for k in sorted(range(len(basis)), key=lambda k: not preferred[k]):
            weight = draw.randint(1, spread)
            # Later rounds take every matrix, as the rank need not grow one matrix at a time.
            if spread > 3 or (total + basis[k] * weight).rank() > total.rank():
                weights[k], total = weight, total + basis[k] * weight
        if total.det():
            return weights
    raise TooLarge


def _rows(space: Space) -> list[nmod_mat]:
    return [nmod_mat([row], PRIME) for row in space.tolist()]


def _echelon(space: Space, order: Sequence[int]) -> tuple[list[int], Space]:
    """Return the first entries in `order` that are independent, and the basis that is 1 on one and 0 on the others."""
    rows = space.tolist()
    reduced = nmod_mat([[row[k] for k in order] for row in rows], PRIME).rref()[0].tolist()
    pivots = [order[next(j for j, x in enumerate(row) if x)] for row in reduced]
    return pivots, nmod_mat([[row[k] for k in pivots] for row in rows], PRIME).inv() * space


def _solved(
    equations: Equations, known: dict[int, Rational], idle: Sequence[str], skipped: Collection[Row]
) -> dict[int, Rational]:
    """Return the other entries. G is free of the `idle` symbols, so they take numbers, a few times over."""
    unknowns = [k for k in range(equations.size**2) if k not in known]
    span, draw = Span[int](), random.Random(0)
    for _ in range(_SAMPLES):
        put = Substitution({name: constant(draw.randrange(2, 1000)) for name in idle})
        try:
            found = sorted(_equations(equations, known, put, skipped), key=len)
        except PoleError:
            continue
        for equation in found:
            span.add(equation)
            if len(span) == len(unknowns):
                # Modulo the equations one dimension is left, in which every entry is a multiple of the constant.
                one = span.split({_KNOWN: ONE})[1]
                if not one:
                    raise TooLarge
                ((key, scale),) = one.items()
                return {k: span.split({k: ONE})[1].get(key, ZERO) / scale for k in unknowns}
    raise TooLarge


def _equations(
    equations: Equations, known: dict[int, Rational], put: Substitution, skipped: Collection[Row]
) -> Iterator[dict[int, Rational]]:
    n = equations.size
    for name, pair in equations.sides.pairs.items():
        claimed, derived = (side.map(lambda entry: entry.substitute(put).combined()) for side in pair)
        columns = derived.transpose().rows
        for i, j in itertools.product(range(n), repeat=2):
            terms = [(m * n + j, x) for m, x in claimed.rows.get(i, {}).items()]
            terms += [(i * n + m, -x) for m, x in columns.get(j, {}).items()]
            if (name, i) not in skipped and not all(k in known for k, _ in terms):
                equation: dict[int, Rational] = {}
                for k, x in terms:
                    add_term(equation, *((_KNOWN, x * known[k]) if k in known else (k, x)))
                yield equation

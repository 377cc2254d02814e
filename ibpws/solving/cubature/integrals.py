"""Integrals of a twist times rational functions, refined until they settle or are seen to diverge."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import acb, arb, ctx, fmpq_mpoly

from ibpws.algebra.balls import parts, size
from ibpws.algebra.factored import expanded_tree
from ibpws.algebra.rational import ZERO, I, Rational
from ibpws.errors import InputError, LimitError, shortened
from ibpws.solving.cubature.arithmetic import Arithmetic, Balls, Floats, fraction, values_of
from ibpws.solving.cubature.cells import Cells
from ibpws.solving.cubature.rule import Nodes, Rule

VARIABLES = 3
_FLOAT_DIGITS = 12
"""What hardware floats can give. FLINT's numbers are some 30 times slower."""
USUAL_DIGITS, _MOST_DIGITS = 19, 40
"""In three variables, a request near the default gets FLINT's numbers only where they are quick."""
_QUICK_NODES, _MOST_NODES = 400_000, 15_000_000
_REFINEMENTS = 10
_SETTLED = 1e-4
"""An integral that is not known this well, against the integral of its modulus, is taken to diverge."""
Value = tuple[acb, arb]
"""A number and an estimate of its error."""


@dataclass(frozen=True)
class _Sum:
    """An integral by one rule, that of the modulus, and the part of the latter on the outermost two rings of nodes."""

    value: acb
    modulus: arb
    edge: arb
    next_to_edge: arb

    @property
    def beyond(self) -> arb:
        """What the next ring would add at most, as the rings fall off ever faster."""
        return self.edge**2 / self.next_to_edge if self.edge < self.next_to_edge else self.edge


def is_settled(found: Sequence[Value | None], digits: int) -> bool:
    """Say whether each value has these digits. None counts as smaller than a thousandth of the largest."""
    values = [(size(value), error) for value, error in filter(None, found)]
    floor = max((value for value, _ in values), default=0) / 1000
    return not any(error * 10**digits > max(value, floor) for value, error in values)


def check_variables(variables: Sequence[str]) -> None:
    if len(variables) > VARIABLES:
        raise LimitError(
            f"A polynomial twist is evaluated by quadrature, in up to {VARIABLES} variables; this has {len(variables)}."
        )


class Integrals:
    """The integrals of `twist` times integrands where all `forms` are positive. No symbol but the variables is left.

    Each base of the twist is real, and takes its principal value.
    """

    def __init__(
        self, variables: Sequence[str], forms: Sequence[Rational], twist: Sequence[tuple[Rational, Rational]]
    ) -> None:
        check_variables(variables)
        self._twist = [(base, exponent) for base, exponent in twist if exponent]
        self._forms = forms
        self.cells = Cells(variables, forms, [base for base, _ in self._twist] * (len(variables) < VARIABLES))
        if not self._is_inhabited():
            raise InputError("The region is empty at these values.")

    def __call__(self, integrands: Sequence[Sequence[Rational]], digits: int) -> list[Value | None]:
        """Return the integral of each sum of terms, or None where it diverges, or converges too slowly to tell."""
        if self.cells.size == VARIABLES and digits > _MOST_DIGITS:
            raise LimitError(f"Quadrature in {VARIABLES} variables is limited to {_MOST_DIGITS} digits.")
        self._check_crossings(integrands)
        with np.errstate(all="ignore"):
            if self.cells.size == VARIABLES:
                return self._in_space(integrands, digits)
            if digits <= _FLOAT_DIGITS:
                found, _ = self._refined(Floats(), integrands, digits, _MOST_NODES)
                if all(found) and is_settled(found, digits):
                    return found
            return self._refined(Balls(), integrands, digits, _QUICK_NODES)[0]

    def _in_space(self, integrands: Sequence[Sequence[Rational]], digits: int) -> list[Value | None]:
        """Floats show which integrals converge, and what more digits would cost."""
        found, used = self._refined(Floats(), integrands, min(digits, _FLOAT_DIGITS), _MOST_NODES)
        finite = {k: value for k, value in enumerate(found) if value}
        is_quick = used * (2 + len(finite)) <= 3 * _QUICK_NODES
        if finite and digits > _FLOAT_DIGITS and (is_quick or digits > USUAL_DIGITS):
            most = _MOST_NODES if digits > USUAL_DIGITS else 5 * _QUICK_NODES
            finer, _ = self._refined(Balls(), [integrands[k] for k in finite], digits, most)
            for (k, rough), fine in zip(finite.items(), finer, strict=True):
                found[k] = fine if fine and fine[1] < rough[1] else rough
        return found

    def _check_crossings(self, integrands: Sequence[Sequence[Rational]]) -> None:
        """Refuse a pole or a branch that has parts of the region on both sides, however small."""
        singular = dict.fromkeys(pole for terms in integrands for term in terms for pole in term.poles)
        for base, exponent in self._twist:
            powers = ((factor, (exponent * n).as_integer()) for factor, n in base.factor()[1].items())
            singular |= dict.fromkeys(factor for factor, power in powers if power is None or power < 0)
        walls = {factor for form in self._forms for factor in form.factor()[1]}
        for factor in singular:
            if factor not in walls and factor.is_real and self._is_inhabited(-factor) and self._is_inhabited(factor):
                raise InputError(f"The region is crossed by the zeros of {shortened(str(expanded_tree(factor)))}.")

    def _is_inhabited(self, *further: Rational) -> bool:
        with np.errstate(all="ignore"):
            return Cells(self.cells.variables, [*self._forms, *further]).extent(Floats())[0]

    def _refined(
        self, numbers: Arithmetic, integrands: Sequence[Sequence[Rational]], digits: int, most_nodes: int
    ) -> tuple[list[Value | None], int]:
        """Raise the density until two rules agree, and the depth until the outermost nodes do not count.

        Return the last rule's number of nodes too.
        """
        found: list[Value | None] = [None] * len(integrands)
        pending: dict[int, _Sum | None] = dict.fromkeys(range(len(integrands)))
        density, depth, count = max(3, digits // 3), 2 * digits + 6, self.cells.size
        floats, tolerance = isinstance(numbers, Floats), arb(10) ** -digits
        deepest = 90 // count if floats else 16 * depth
        for refinement in range(_REFINEMENTS):
            depths = (depth * 2 // 3,) * (count - 1) + (depth,)
            with ctx.workprec(64 if floats else int(3.33 * (digits + count * depth)) + 30):
                sums, used = self._sums(Rule(numbers, density, depths), [integrands[k] for k in pending])
                deeper = False
                for (k, coarse), fine in zip(list(pending.items()), sums, strict=True):
                    tail, pending[k], found[k] = fine.beyond * density, fine, None
                    noise = fine.modulus * (arb(2) ** -48 if floats else tolerance / 1000)
                    if not fine.modulus.is_finite() or (fine.edge >= fine.next_to_edge and tail > 1e5 * noise):
                        del pending[k]
                    elif coarse is not None:
                        error = (size(fine.value - coarse.value) + tail + noise).upper()
                        found[k] = (fine.value, error) if error <= fine.modulus * _SETTLED else None
                        reached = found[k] and error <= max(size(fine.value) * tolerance, 10 * noise)
                        stuck = depth == deepest and refinement > 2 and (3 * tail > error or 100 * error > fine.modulus)
                        if reached or stuck:
                            del pending[k]
                    deeper |= k in pending and tail > fine.modulus * tolerance / 10
            if not pending or used * 1.4**count > most_nodes:
                break
            density, depth = math.ceil(1.3 * density), min(2 * depth, deepest) if deeper else depth
        return found, used

    def _sums(self, rule: Rule, integrands: Sequence[Sequence[Rational]]) -> tuple[list[_Sum], int]:
        totals, count = [[acb(0)] * 4 for _ in integrands], 0
        for nodes in rule.nodes(self.cells):
            count += len(nodes.weights)
            batch = _Batch(self.cells, nodes, rule.numbers)
            weights = batch.twist(self._twist) * nodes.weights
            for total, terms in zip(totals, integrands, strict=True):
                values = weights * sum(map(batch.function, terms))
                if values.dtype != object:  # Rounding can put one of the deepest nodes on a zero.
                    values[~np.isfinite(values) & ~nodes.central] = 0
                moduli = abs(values)
                for k, part in enumerate((values, moduli, moduli[nodes.ring == 0], moduli[nodes.ring == 1])):
                    total[k] += rule.numbers.ball(part.sum())
        return [_Sum(value.mid(), *(x.real.mid() for x in rest)) for value, *rest in totals], count


class _Batch:
    """Functions at some nodes."""

    def __init__(self, cells: Cells, nodes: Nodes, numbers: Arithmetic) -> None:
        self._cells, self._nodes, self._numbers = cells, nodes, numbers
        self._sizes, self.signs = dict(nodes.sizes), dict(nodes.signs)
        self._reciprocals: dict[Rational, np.ndarray] = {}

    def twist(self, factors: Sequence[tuple[Rational, Rational]]) -> np.ndarray:
        logarithm = 0 * self._nodes.weights
        for base, exponent in factors:
            content, powers = self._factored(base)
            negative = np.full(len(logarithm), content < 0)
            term = np.log(self._array([abs(content)]))
            for name, power in powers.items():
                term = term + power * np.log(self._sizes[name])
                negative ^= (self.signs[name] < 0) & bool(power % 2)
            if negative.any():
                term = term + np.where(negative, self._numbers.unit() * self._numbers.pi(), 0)
            real, imaginary = self._array(parts(exponent))
            logarithm = logarithm + term * (real if exponent.is_real else real + self._numbers.unit() * imaginary)
        return np.asarray(np.exp(logarithm))

    def function(self, f: Rational) -> np.ndarray:
        if not f.is_real:
            real, imaginary = (f + f.conjugate()) / 2, (f - f.conjugate()) / (2 * I)
            return np.asarray(self.function(real) + self.function(imaginary) * self._numbers.unit())
        value = self._values(self._cells.polynomial(f)) if f is not ZERO else np.asarray(0)
        for pole, power in f.poles.items():
            if pole not in self._reciprocals:
                content, (name,) = self._factored(pole)
                self._reciprocals[pole] = (
                    self._array([1 / content]) * self.signs[name].astype(value.dtype) / self._sizes[name]
                )
            value = value * (self._reciprocals[pole] ** power if power > 1 else self._reciprocals[pole])
        return value

    def _factored(self, f: Rational) -> tuple[Fraction, dict[str, int]]:
        content, powers = self._cells.factored(f)
        for name, (factor, _) in powers.items():
            if name not in self._sizes:
                values = self._values(factor)
                self._sizes[name], self.signs[name] = abs(values), (values > 0).astype(int) - (values < 0)
        return content, {name: power for name, (_, power) in powers.items()}

    def _values(self, f: fmpq_mpoly) -> np.ndarray:
        return values_of(f, self._nodes.points, self._array(list(map(fraction, f.coeffs()))))

    def _array(self, numbers: Sequence[Fraction]) -> np.ndarray:
        return self._numbers.final(self._numbers.array(numbers))

"""The integrals of a family over its region, or their Laurent series in a parameter, to any number of digits.

A divergent integral is its analytic continuation in the exponents. Those of these regulators that it needs go to 0, the
last first: the parameter of an expansion; a step of all the family's parameters away from their values; the regulator
of a resonant family; and an exponent on the region's walls.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from flint import acb, arb

from ibpws.algebra.balls import Ball, precision, size
from ibpws.algebra.rational import ONE, ZERO, Rational, symbol
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.series import valuation
from ibpws.algebra.substitution import Substitution
from ibpws.errors import InputError, PoleError
from ibpws.families.divergence import divergent_flats, pole_order
from ibpws.families.family import Family
from ibpws.solving.regions.chamber import Chamber
from ibpws.solving.regions.regulated import Qualified

_ATTEMPTS = 7
_GUARD_DIGITS, _RESIDUE_DIGITS, _MOST_RESIDUE_DIGITS = 4, 28, 300
_ZERO_DIGITS = 30
_BITS = math.log2(10)


class Number(NamedTuple):
    """A value with an estimate of its absolute error."""

    value: Ball
    error: arb

    @property
    def is_zero(self) -> bool:
        """Whether it is lost in its error, which is a fixed fraction of the terms that make it up."""
        return not size(self.value) > 100 * self.error


class Integral(NamedTuple):
    """The coefficient of each power of the variable from the leading one; without a variable, of the power 0.

    If the integral has no value, `pole` is the end of a sentence that says why.
    """

    coefficients: dict[int, Number]
    pole: str | None = None


Table = dict[tuple[int, ...], list[Number]]
"""For the powers of the regulators, the coefficient in each integral."""


def integrals(
    family: Family,
    values: Mapping[str, Rational],
    integrands: Sequence[Sequence[Rational]],
    digits: int,
    variable: str | None = None,
    order: int = 0,
    regulator: str | None = None,
    weight: Rational = ONE,
) -> list[Integral]:
    """Return the integral of the twist times each sum of terms, with coefficients through `order` in `variable`.

    `values` gives every kinematic symbol a number, and every parameter a number or a function of the variable.
    `regulator` names a parameter with the value 0 that goes there before the others go to theirs. `weight` changes no
    result, but saves time if it is a product of hyperplanes over which the integrands are dlog forms.

    >>> from ibpws.algebra.rational import ONE
    >>> beta = Family(["t"], {"t": "a", "1 - t": "a"}, region="0 < t < 1")
    >>> (found,) = integrals(beta, {"a": ONE / 2}, [[ONE * 8]], 20)
    >>> found.coefficients[0].value.real.str(20, radius=False)
    '3.1415926535897932385'
    """
    for exponent in map(Substitution(values), (exponent for _, exponent in family.twist.factors())):
        if exponent.poles and variable and valuation(exponent, variable) < 0:
            raise InputError(f"The exponent {exponent} has no limit at {variable} = 0.")
    problem = _Problem(family, values, integrands, variable, order if variable else 0, regulator, weight)
    found = problem.solved(digits, uneven=False)
    if doubtful := [k for k, integral in enumerate(found) if not integral.pole and problem.may_be_ambiguous(k)]:
        again = replace(problem, integrands=[integrands[k] for k in doubtful])
        for k, other in zip(doubtful, again.solved(digits, uneven=True), strict=True):
            if other.pole or not _agree(found[k].coefficients, other.coefficients, digits):
                found[k] = Integral({}, f"depends on how the exponents approach their values: {problem.causes[k]}")
    return found


@dataclass(frozen=True)
class _Problem:
    family: Family
    values: Mapping[str, Rational]
    integrands: Sequence[Sequence[Rational]]
    variable: str | None
    order: int
    regulator: str | None
    weight: Rational

    @cached_property
    def causes(self) -> list[str]:
        """For each integral, why it can be singular, or nothing if it is analytic in all the exponents."""
        return [self._cause(terms, ()) for terms in self.integrands]

    @cached_property
    def _chamber(self) -> Chamber:
        return self._chamber_at(self.values)

    def _chamber_at(self, values: Mapping[str, Rational]) -> Chamber:
        return Chamber(self.family, Substitution(values), (term for terms in self.integrands for term in terms))

    @property
    def _own(self) -> list[str]:
        return [name for name in self.family.parameters if name != self.regulator]

    def may_be_ambiguous(self, k: int) -> bool:
        """Say whether an integral can be singular in more than one direction of the exponents."""
        return bool(self.causes[k] and (len(self._own) > 1 or self._cause(self.integrands[k], self.family.parameters)))

    def solved(self, digits: int, uneven: bool) -> list[Integral]:
        regulated, names = self._regulated(uneven)
        level, extra = digits + _GUARD_DIGITS, 0
        for _ in range(_ATTEMPTS):
            with precision(level):
                rows = regulated.coefficients(names, self.order, extra, math.ceil(level * _BITS))
                found = self._integrals({key: [_number(*row) for row in x.tolist()] for key, x in rows.items()})
                missing = _missing_digits(found, digits, level)
            if missing > 0:
                # A slice may also have a pole of its own, on a flat that does not bound the region.
                level, extra = level + math.ceil(min(missing, level)) + _GUARD_DIGITS, extra + 1
            elif names and level < (needed := _residue_digits(regulated, names)) and self._lacks_a_residue(found):
                level = needed
            else:
                return found
        if not all(n.error.is_finite() for integral in found for n in integral.coefficients.values()):
            raise PoleError("The integrals could not be evaluated at this point, which is too close to a singular one.")
        logging.getLogger("ibpws").warning("The values did not settle to %d digits; see their errors.", digits)
        return found

    def _lacks_a_residue(self, found: list[Integral]) -> bool:
        """Say whether a pole that the exponents allow was not found, and a result rests on that."""
        if any(cause and not integral.pole for cause, integral in zip(self.causes, found, strict=True)):
            return True
        if self.variable is None:
            return False
        leading = min([0, *(n for f in found for n, number in f.coefficients.items() if not number.is_zero)])
        zero = Substitution({self.variable: ZERO})
        try:
            limit = Substitution({name: zero(value) for name, value in self.values.items()})
        except PoleError:  # A parameter has no limit, though the exponents have.
            return True
        return any(pole_order(self.family, terms, limit) > -leading for terms in self.integrands)

    def _cause(self, terms: Sequence[Rational], generic: Collection[str]) -> str:
        """Return why an integral can be singular at the values, with some parameters left generic."""
        put = Substitution({name: value for name, value in self.values.items() if name not in generic})
        for pole in (pole for term in terms for pole in term.poles):
            if not pole.symbols.isdisjoint(self.family.parameters) and not put(pole):
                return f"the factor {pole} of its denominator vanishes"
        flats = divergent_flats(self.family, terms, put) if self._chamber.is_resonant else []
        return f"the exponents sum to {put(flats[0].weight)} over the flat {flats[0]}" if flats else ""

    def _regulated(self, uneven: bool) -> tuple[Qualified, list[str]]:
        """Return the integrals as functions of the regulators that they need, and those from the outermost."""
        family, values, names = self.family, dict(self.values), [self.variable] if self.variable else []
        taken = (*family.variables, *family.kinematics, *family.parameters, *names)
        step, wall = fresh_name("step", taken), fresh_name("wall", taken)
        chamber = self._chamber
        if singular := [terms for terms, cause in zip(self.integrands, self.causes, strict=True) if cause]:
            moved = [name for name in self._own if name not in chamber.pinned]
            values |= {name: values[name] + symbol(step) * _slope(k, uneven) for k, name in enumerate(moved)}
            names += [step] * bool(moved)
            if self.regulator and self.regulator not in chamber.pinned and any(self._cause(f, moved) for f in singular):
                names.append(fresh_name("regulator", taken))
                values[self.regulator] = symbol(names[-1])
            chamber = self._chamber_at(values)
        regulated = Qualified(chamber, [chamber.form(terms, self.weight) for terms in self.integrands], wall, uneven)
        return regulated, names + [wall] * regulated.has_wall_regulator

    def _integrals(self, table: Table) -> list[Integral]:
        found, outer = [], int(bool(self.variable))
        for k, cause in enumerate(self.causes):
            series = {powers[0] if outer else 0: row[k] for powers, row in table.items() if not any(powers[outer:])}
            if cause and any(not row[k].is_zero for powers, row in table.items() if any(powers[outer:])):
                found.append(Integral({}, f"has a pole: {cause}"))
            else:
                found.append(Integral({n: series[n] for n in sorted(series) if n <= self.order}))
        return found


def _residue_digits(regulated: Qualified, names: Sequence[str]) -> int:
    """Return to how many digits of its terms a residue must vanish."""
    bits = regulated.residue_bits(Substitution(dict.fromkeys(names, ZERO)))
    return min(_RESIDUE_DIGITS + math.ceil(bits / _BITS), _MOST_RESIDUE_DIGITS)


def _slope(k: int, uneven: bool) -> Fraction:
    """Return positive numbers with no small relation between them."""
    return Fraction(1) if k == 0 else Fraction(pow(5 + 2 * uneven, k + 9, 10007), 4096)


def _number(first: Ball, second: Ball) -> Number:
    error = (2 * size(first - second)).upper()
    found = Number(first.mid(), error if error.is_finite() else arb.pos_inf())
    return Number(acb(0), (found.error + size(found.value)).upper()) if found.is_zero else found


def _missing_digits(found: list[Integral], digits: int, level: int) -> float:
    """Return how far the worst coefficient falls short.

    One that is lost in its error is held to the size of the largest of its power or of its integral. If that is lost
    too, it is 0, provided that it stays lost at over twice the digits.
    """
    cells = [(k, n, number) for k, integral in enumerate(found) for n, number in integral.coefficients.items()]
    largest: dict[tuple[str, int], arb] = {}
    for k, n, number in cells:
        for key in () if number.is_zero else (("integral", k), ("power", n)):
            largest[key] = max(largest.get(key, arb(0)), size(number.value))
    worst = -math.inf
    for k, n, number in cells:
        if not number.error.is_finite():
            return math.inf
        scale = size(number.value)
        if number.is_zero:
            scale = max(largest.get(key, arb(0)) for key in (("integral", k), ("power", n)))
        if number.error > 0 and scale > 0:
            worst = max(worst, float((number.error / scale).log()) / math.log(10) + digits)
        elif number.error > 0:
            worst = max(worst, 2 * digits + _ZERO_DIGITS - level)
    return worst


def _agree(first: dict[int, Number], second: dict[int, Number], digits: int) -> bool:
    with precision(digits):
        zero = Number(acb(0), arb(0))
        pairs = ((first.get(n, zero), second.get(n, zero)) for n in {*first, *second})
        return all(Number(a.value - b.value, a.error + b.error).is_zero for a, b in pairs)

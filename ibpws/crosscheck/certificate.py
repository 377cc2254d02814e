"""Verifying a certificate by differentiation. It uses FLINT's polynomials, and none of the reduction's algebra."""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import pairwise, takewhile

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ibpws.algebra import tree
from ibpws.errors import InputError
from ibpws.formats.syntax.parse import parse
from ibpws.results.records import Reduction
from ibpws.results.result import is_label

Pair = tuple[fmpq_mpoly, fmpq_mpoly]
"""A numerator and a denominator."""


def verify_certificate(reduction: Reduction) -> bool:
    """Say, exactly, whether integrand - sum of coefficient * master = sum of (d/dx)(u v) / u.

    The reduction must come from `reduce(..., certificate=True)`, or from its JSON. Each entry of `basis` must
    be its form. A diagram's label only names its form, so labels are held to their order.
    """
    if reduction.primitive is None or reduction.forms is None or reduction.integrand is None:
        raise InputError("This reduction has no certificate; ask for one with certificate=True.")
    if len(reduction.forms) != len(reduction.coefficients) or len(reduction.primitive) != len(reduction.variables):
        return False
    if not _is_basis(reduction.basis, reduction.forms):
        return False
    twist = [(parse(str(base)), parse(str(exponent))) for base, exponent in reduction.twist]
    masters = [
        tree.Multiply((parse(str(c)), f)) for c, f in zip(reduction.coefficients, reduction.forms, strict=True) if c
    ]
    stated = tree.Add((tree.Negative(reduction.integrand), *masters))
    field = _Field([stated, *reduction.primitive, *(node for pair in twist for node in pair)], reduction.variables)
    terms = [field.value(stated)]
    for x, primitive in zip(reduction.variables, map(field.value, reduction.primitive), strict=True):
        terms.append(field.slope(primitive, x))
        for base, exponent in twist:
            top, bottom = field.value(base)
            terms.append(
                field.product([primitive, field.value(exponent), field.slope((top, bottom), x), (bottom, top)])
            )
    return field.is_zero(terms)


def _is_basis(basis: Sequence[str], forms: Sequence[tree.Node]) -> bool:
    labels = list(takewhile(is_label, basis))
    slots = [["+-JD".index(mark) for mark in label if mark != ","] for label in labels]
    if len(basis) != len(forms) or any(a >= b for a, b in pairwise(slots)):
        return False
    try:
        pairs = zip(basis[len(labels) :], forms[len(labels) :], strict=True)
        differences: list[tree.Node] = [tree.Add((parse(name), tree.Negative(form))) for name, form in pairs]
        field = _Field(differences, ())
        return all(field.is_zero([field.value(difference)]) for difference in differences)
    except InputError:
        return False


class _Field:
    """Fractions of polynomials in every name of some trees, with I as one more name."""

    def __init__(self, nodes: list[tree.Node], variables: Iterable[str]) -> None:
        names = {"I", *variables, *tree.names_in(nodes)}
        self.names = sorted(names)
        context = fmpq_mpoly_ctx.get(("y", len(names)), "lex")
        self.symbols, self.one = dict(zip(self.names, context.gens(), strict=True)), context.constant(1)

    def value(self, node: tree.Node) -> Pair:
        match node:
            case tree.Integer(n):
                return n * self.one, self.one
            case tree.Name(name):
                return self.symbols[name], self.one
            case tree.Negative(operand):
                top, bottom = self.value(operand)
                return -top, bottom
            case tree.Add(terms):
                return self.sum(map(self.value, terms))
            case tree.Multiply(factors, divisors):
                return self.product([*map(self.value, factors), *(self.value(d)[::-1] for d in divisors)])
            case tree.Power(base, exponent):
                (top, bottom), (n, one) = self.value(base), self.value(exponent)
                if n.is_constant() and one.is_constant() and (power := sum((n / one).coeffs(), fmpq(0))).q == 1:
                    top, bottom = (top, bottom) if power >= 0 else (bottom, top)
                    return _lowest(top ** abs(power.p), bottom ** abs(power.p))
        raise InputError(f"{node} is not a rational function with plain powers.")

    def is_zero(self, terms: Iterable[Pair]) -> bool:
        return bool(self.sum(terms)[0] % (self.symbols["I"] ** 2 + 1) == 0)

    def sum(self, terms: Iterable[Pair]) -> Pair:
        def add(f: Pair, g: Pair) -> Pair:
            shared = f[1].gcd(g[1])
            return _lowest(f[0] * (g[1] / shared) + g[0] * (f[1] / shared), f[1] * (g[1] / shared))

        return reduce(add, terms, (0 * self.one, self.one))

    def product(self, factors: Iterable[Pair]) -> Pair:
        return reduce(lambda f, g: _lowest(f[0] * g[0], f[1] * g[1]), factors, (self.one, self.one))

    def slope(self, f: Pair, name: str) -> Pair:
        k = self.names.index(name)
        return _lowest(f[0].derivative(k) * f[1] - f[0] * f[1].derivative(k), f[1] ** 2)


def _lowest(top: fmpq_mpoly, bottom: fmpq_mpoly) -> Pair:
    if bottom == 0:
        raise InputError("The certificate divides by zero.")
    shared = top.gcd(bottom)
    return top / shared, bottom / shared

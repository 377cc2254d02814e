"""The multiple polylogarithm and the nested Gamma function, for SymPy. Importing this module imports SymPy."""

from __future__ import annotations

import itertools
import math

import sympy
from flint import acb, arb, ctx

from ibpws.algebra.goncharov import goncharov
from ibpws.algebra.nested_gamma import nested_gamma

_GUARD_BITS = 30


class G(sympy.Function):
    """G(a1, ..., an, x) is the integral from 0 to x of dt / (t - a1) G(a2, ..., an, t), and G(0, x) is log(x).

    For positive x, a letter on the path has an infinitesimal positive imaginary part. An infinite letter gives 0.

    >>> G(0, 2, 1).evalf(20), -sympy.polylog(2, sympy.S.Half).evalf(20)
    (-0.58224052646501250590, -0.58224052646501250590)
    """

    @classmethod
    def eval(cls, *arguments: sympy.Expr) -> sympy.Expr | None:
        *letters, x = arguments
        if any(letter.has(sympy.zoo, sympy.oo, -sympy.oo) for letter in letters):
            return sympy.S.Zero
        if all(map(_is_zero, letters)):
            return sympy.log(x) ** len(letters) / math.factorial(len(letters))
        if _is_zero(x):
            return sympy.S.Zero
        if _is_zero(letters[-1]):  # The shuffle product with G(0, x) takes one trailing zero away.
            zeros = next(k for k, letter in enumerate(reversed(letters)) if not _is_zero(letter))
            inserted = (cls(*letters[:k], 0, *letters[k:-1], x) for k in range(len(letters) - zeros))
            return (sympy.log(x) * cls(*letters[:-1], x) - sympy.Add(*inserted)) / zeros
        return sympy.zoo if _is_zero(letters[0] - x) else None

    @staticmethod
    def _imp_(*arguments: complex) -> complex:
        """What `sympy.lambdify` calls."""
        return complex(G(*arguments).evalf(17))

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if not all(argument.is_number for argument in self.args):
            return None
        exact = [x.xreplace({f: sympy.Rational(f) for f in x.atoms(sympy.Float)}) for x in self.args]
        letters = [letter / exact[-1] for letter in exact[:-1]]
        gaps = (
            sympy.Rational(abs((a - b).evalf(5)))
            for a, b in itertools.combinations({sympy.S.Zero, sympy.S.One, *letters}, 2)
        )
        bits = prec + _GUARD_BITS + max(0, *(gap.q.bit_length() - gap.p.bit_length() for gap in gaps))
        with ctx.workprec(bits):
            return _number(goncharov([ball_of(x, bits) for x in letters]), prec)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        *letters, x = self.args
        points, terms = (x, *letters, 0), []
        for k, letter in enumerate(letters):
            upper, lower = (sympy.cancel(letter - points[n]) or sympy.S.One for n in (k, k + 2))
            if slope := upper.diff(symbol) / upper - lower.diff(symbol) / lower:
                terms.append(slope * _regularised(letters[:k] + letters[k + 1 :], x))
        return sympy.Add(*terms)


class NestedGamma(sympy.Function):
    """NestedGamma(s1, ..., sn, k1, ..., kn, E1, ..., En) is an integral over t1 > ... > tn > 0, continued in s and E.

    Each time has t^(s - 1) log(t)^k e^(-E t). A sum E1 + ... + Ej has its cut on the negative axis.

    >>> NestedGamma(1, 1, 1).evalf(20), -sympy.EulerGamma.evalf(20)
    (-0.57721566490153286061, -0.57721566490153286061)
    """

    @staticmethod
    def _imp_(*arguments: complex) -> complex:
        """What `sympy.lambdify` calls."""
        return complex(NestedGamma(*arguments).evalf(17))

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if not all(argument.is_number for argument in self.args):
            return None
        count, bits = len(self.args) // 3, prec + _GUARD_BITS
        with ctx.workprec(bits):
            exponents, energies = ([ball_of(x, bits) for x in side] for side in (self.args[:count], self.args[-count:]))
            value = nested_gamma(exponents, list(map(int, self.args[count:-count])), energies)
            return _number(value, prec) if value.is_finite() else sympy.nan

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        count, arguments = len(self.args) // 3, list(self.args)
        kind, place = divmod(argindex - 1, count)
        if kind == 1:
            raise sympy.core.function.ArgumentIndexError(self, argindex)
        arguments[place if kind else count + place] += 1
        return (-1 if kind else 1) * NestedGamma(*arguments)


def _is_zero(value: sympy.Expr) -> bool:
    """Look at numbers alone, since SymPy's assumptions take long over the thousands of letters in a result."""
    return bool(value.is_Number and value.is_zero)


def _regularised(letters: list[sympy.Expr], x: sympy.Expr) -> sympy.Expr:
    """Return G with the divergent G(x, x) of its shuffle products set to 0."""
    ends = next((k for k, letter in enumerate(letters) if letter != x), len(letters))
    if not ends:
        return G(*letters, x)
    inserted = (_regularised([*letters[1:k], x, *letters[k:]], x) for k in range(ends + 1, len(letters) + 1))
    return -sympy.Add(*inserted) / ends


def ball_of(value: sympy.Expr, bits: int) -> acb:
    """Return a number to about so many bits."""
    exact = (sympy.Rational(part.evalf(bits // 3 + 3)) for part in value.as_real_imag())
    return acb(*(arb(part.p) / part.q for part in exact))


def _number(value: acb, prec: int) -> sympy.Expr:
    return _float(value.real, prec) + sympy.I * _float(value.imag, prec)


def _float(value: arb, prec: int) -> sympy.Expr:
    mantissa, exponent = map(int, value.mid().man_exp())
    return sympy.Float(mantissa * sympy.Integer(2) ** exponent, precision=prec) if mantissa else sympy.S.Zero

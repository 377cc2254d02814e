"""Appendix B, against the differential operators that follow from A and M, at Y = 1 and alpha = -epsilon."""

from collections.abc import Sequence
from functools import cache, partial

from ibpws.algebra.gauge import Derivatives, Row
from ibpws.algebra.rational import ONE, ZERO, I, Rational, symbols
from ibpws.algebra.sparse import add_multiple, scaled
from ibpws.algebra.substitution import Substitution, monomial_coefficients
from ibpws.commands.shift_operator import shift_operator
from ibpws.paper.derived import at, cached_connection, component, shift_matrix, values
from ibpws.paper.formula import Formula
from ibpws.paper.judge import Pairs, derives
from ibpws.results.connection import Master
from ibpws.results.verdicts import PROBABILISTIC

U, V, epsilon, x, xi = symbols("U", "V", "epsilon", "x", "xi")
NU = xi + ONE / 2
CONTACT, EXCHANGE = "X=U,k=1,alpha=-epsilon", "X1=U,X2=V,Y=1,alpha1=-epsilon,alpha2=-epsilon"
SIGNS = {1: "+", -1: "-"}
_COLLAPSED = 4


@cache
def _annihilator(master: Master) -> list[Rational]:
    """Return the coefficients of 1, d/dU and its square, for a contact master, with U^2 - 1 the last."""
    terms = cached_connection("contact").annihilator(master, "X").terms
    return [Substitution(values(CONTACT))(c) * (U**2 - 1) for _, c in terms]


@cache
def _raising(master: str) -> list[Rational]:
    """Return the coefficients of 1 and d/dU in the contact's shift."""
    return [c for _, c in shift_operator("contact", line="k", master=master, at=CONTACT).terms]


@cache
def _remainder(master: str) -> Rational:
    """Return the coefficient of J in the exchange's shift, whose derivatives must be those of two contacts."""
    found = shift_operator("exchange", line="Y", master=master, at=EXCHANGE)
    first, second = (_raising(end) for end in (master if master != "psi" else (master, master)))
    in_v = Substitution({"U": V})
    assert dict(found.terms) == {(m, n): a * in_v(b) for m, a in enumerate(first) for n, b in enumerate(second)}
    return dict(found.sources)["J"]


def _applied(source: str, coefficients: Sequence[Rational], row: Row) -> Row:
    """Apply an operator in U to a combination of masters."""
    slope = at(component("contact", "X"), CONTACT) if source == "contact" else at(component("exchange", "X1"), EXCHANGE)
    derivatives = Derivatives({"U": slope}, ["U"], row)
    result: Row = {}
    for order, coefficient in enumerate(coefficients):
        add_multiple(result, coefficient, derivatives[order,])
    return result


def _source(master: Master, row: Row) -> Rational:
    """Return what a contact's annihilator leaves on the exchange, as a multiple of J."""
    left = _applied("exchange", _annihilator(master), row)
    assert list(left) == [_COLLAPSED]
    return left[_COLLAPSED]


def _psi_source() -> Rational:
    return _source((1, 1), dict.fromkeys(range(4), ONE))


def _f0() -> Rational:
    return Substitution({"U": ZERO})(_raising("psi")[1])


def _on_exponential() -> list[Rational]:
    """Return the operator in x that equals 2 i M(U) / f0 on e^(-i U x), where d/dx is -i U."""
    g, f = _raising("psi")
    powers = monomial_coefficients(2 * I * (g - I * x * f) / _f0(), ["U"])
    return [powers[n,] / (-I) ** n for n in range(3)]


def _on_green_function() -> list[Rational]:
    """Return the adjoint of `_on_exponential`, whose coefficients are linear in x."""
    c0, c1, c2 = _on_exponential()
    return [c0 - c1.derivative("x"), 2 * c2.derivative("x") - c1, c2]


@derives("second_order_operator")
def _second_order(f: Formula) -> Pairs:
    yield f(), _annihilator((1, 1))


@derives("second_order_source", certainty=PROBABILISTIC)
def _second_order_source(f: Formula) -> Pairs:
    """J is a constant times (U + V)^(-2 epsilon); the powers are compared at three integers."""
    for n in (1, 2, 3):
        ratio = f(epsilon=n) * (U + V) ** (2 * n) / Substitution({"epsilon": ONE * n})(_psi_source())
        yield [ratio.derivative("U"), ratio.derivative("V")], [ZERO, ZERO]


@derives("shift_commutator")
def _commutator(f: Formula) -> Pairs:
    psi, raising, laplacian = {0: ONE, 1: ONE}, _raising("psi"), [ZERO, *_annihilator((1, 1))[1:]]
    raised = _applied("contact", raising, psi)
    commutator = _applied("contact", raising, _applied("contact", laplacian, psi))
    add_multiple(commutator, -ONE, _applied("contact", laplacian, raised))
    yield scaled(f(), raised), commutator


@derives("shift_operator")
def _shift_operator(f: Formula) -> Pairs:
    yield f(), [c / _f0() for c in _raising("psi")]


@derives("shift_operator_constant")
def _constant(f: Formula) -> Pairs:
    yield f() ** 2, _f0() ** 2


@derives("operator_on_exponential")
def _exponential(f: Formula) -> Pairs:
    yield f(), _on_exponential()


@derives("operator_on_green_function")
def _green_function(f: Formula) -> Pairs:
    yield f(), _on_green_function()


@derives("one_operator_result")
def _one_operator(f: Formula) -> Pairs:
    """Bessel's equation for x^(epsilon - 1/2) H, with its source -i x^(2 epsilon), removes the second derivative."""
    c0, c1, c2 = _on_green_function()
    bessel = [x**2 - NU**2 + (epsilon - ONE / 2) ** 2, x * (2 - 2 * epsilon)]
    collapsed = -I * c2 / x
    first, second = f()
    claimed = [second / first * (2 * epsilon + 2 * NU - 1) / x, -2 * second / first]
    yield claimed, [(c - c2 * b / x**2) / collapsed for c, b in zip((c0, c1), bessel, strict=True)]


@derives("two_operator_result")
def _two_operators(f: Formula) -> Pairs:
    """The appendix's Green's function integrates to psi / 2, and in its collapsed integral x is i d/dU on J."""
    x_on_collapsed = I * at(component("exchange", "X1"), EXCHANGE)[_COLLAPSED, _COLLAPSED]
    first, second = f()
    yield first / second * (I * (U**2 - 1) * x_on_collapsed - 2 * U * epsilon), -_remainder("psi") / 2


@derives("exchange_operator_remainder")
def _exchange_remainder(f: Formula) -> Pairs:
    yield f(), _remainder("psi") / (_f0() ** 2 * _psi_source())


@derives("master_operator")
def _master_operator(f: Formula) -> Pairs:
    return [(f(s=s), _annihilator(sign)) for s, sign in SIGNS.items()]


@derives("master_shift_operator")
def _master_shift(f: Formula) -> Pairs:
    return [(f(s=s), _raising(sign)) for s, sign in SIGNS.items()]


@derives("master_shift_matrix")
def _master_matrix(f: Formula) -> Pairs:
    yield f(), at(shift_matrix("contact", line="k"), CONTACT).times(I)


def _master_source(relative: int, f: Formula) -> Pairs:
    basis = cached_connection("exchange").basis
    return [(f(s=s), _source(sign, {basis.index(sign + SIGNS[s * relative]): ONE})) for s, sign in SIGNS.items()]


def _master_remainder(relative: int, f: Formula) -> Pairs:
    for s, sign in SIGNS.items():
        yield f(s=s), -_remainder(sign + SIGNS[s * relative]) / (_raising(sign)[1] / (U**2 - 1)) ** 2


for _name, _relative in (("equal", 1), ("opposite", -1)):
    derives(f"master_source_{_name}")(partial(_master_source, _relative))
    derives(f"master_remainder_{_name}")(partial(_master_remainder, _relative))

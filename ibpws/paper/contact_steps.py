"""Appendix A: each step of the contact's derivation by IBP, for both signs s of its masters."""

from collections.abc import Callable
from functools import partial

from ibpws.algebra.rational import ONE, I, symbols
from ibpws.algebra.sparse import Matrix
from ibpws.commands.reduce import reduce
from ibpws.paper.derived import at, component, row, shift_matrix
from ibpws.paper.formula import Formula
from ibpws.paper.judge import Pairs, derives
from ibpws.routes.ibp.integral import EulerIntegral
from ibpws.sources.load import load

X, alpha, k, omega, t, xi = symbols("X", "alpha", "k", "omega", "t", "xi")
SIGNS = (1, -1)


def _lowering() -> Matrix:
    return shift_matrix("contact", vertex=1, by=-1)


def _weight_shift(with_alpha: bool) -> Matrix:
    """Return k psi(alpha - 1, nu + 1) in the masters at alpha or, without `with_alpha`, at alpha - 1."""
    return at(shift_matrix("contact", line="k", with_alpha=with_alpha), "alpha=alpha-1").times(k)


def _rows(derive: Callable[[], Matrix], f: Formula, third: Callable[[], Matrix] | None = None) -> Pairs:
    """The formula lists the coefficients of psi^s, of psi^(-s) and, maybe, of row s of a third matrix."""
    for own, s in enumerate(SIGNS):
        same, opposite, *rest = f(s=s)
        claimed = [same, opposite][::s]
        if third is not None:
            claimed = [c + rest[0] * x for c, x in zip(claimed, row(third(), own, 2), strict=True)]
        yield claimed, row(derive(), own, 2)


derives("alpha_lowering")(partial(_rows, _lowering))
derives("alpha_raising")(
    partial(_rows, lambda: at(shift_matrix("contact", vertex=1), "alpha=alpha-1").times(alpha**2 - xi**2))
)
derives("nu_shift_with_derivative")(
    partial(_rows, partial(_weight_shift, True), third=partial(component, "contact", "X"))
)
derives("nu_shift_unprocessed")(partial(_rows, partial(_weight_shift, True), third=_lowering))
derives("nu_shift_towards_curly_M")(partial(_rows, partial(_weight_shift, True)))
derives("nu_shift_towards_M")(partial(_rows, lambda: -_weight_shift(False)))
derives("appendix_M_components")(partial(_rows, partial(shift_matrix, "contact", line="k")))


@derives("appendix_iM")
def _matrix(f: Formula) -> Pairs:
    yield f(), shift_matrix("contact", line="k").times(I)


@derives("normalisation_shifts")
def _normalisation(f: Formula) -> Pairs:
    """The paper keeps the factor k^(-xi) in the normalisation, as its variable is t = T / k."""
    ratio = EulerIntegral(load("contact")).normalisation_ratio
    yield f(), [ratio({"alpha": -1}), ratio({"alpha": -1, "xi": 1}) / k]


@derives("partial_fraction_omega")
def _omega_fractions(f: Formula) -> Pairs:
    return [(f(s=s), 1 / (omega * (X + omega + k * t) * (1 - s * t))) for s in SIGNS]


@derives("partial_fraction_t")
def _t_fractions(f: Formula) -> Pairs:
    yield f(), 2 * t / (t**2 - 1)


@derives("pole_to_master_assignment")
def _assignment(f: Formula) -> Pairs:
    for s, pole in zip(f(), ("k + T", "k - T"), strict=True):
        yield ([ONE * (s == sign) for sign in SIGNS], reduce("contact", f"1/(({pole})*(X + w + T))").coefficients)


@derives("t_derivative_bracket", "t_derivative_partial_fraction")
def _total_derivative(f: Formula) -> Pairs:
    for s in SIGNS:
        form = 1 / ((X + omega + k * t) * (1 - s * t))
        yield f(s=s), (form.derivative("t") - xi * 2 * t / (t**2 - 1) * form) * (X + omega + k * t)

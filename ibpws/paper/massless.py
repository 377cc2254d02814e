"""Section 4 and Appendices E and F, against `wavefunction` and the time integrals."""

from functools import partial
from typing import Any

from ibpws.algebra.rational import ONE, ZERO, Rational, symbol, total
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution, monomial_coefficients
from ibpws.paper.derived import at, cached_wavefunction, component, integrals, shift_matrix, values
from ibpws.paper.formula import Formula
from ibpws.paper.judge import Pairs, derives
from ibpws.results.verdicts import NUMERICAL

numerically = partial(derives, certainty=NUMERICAL)
MASSLESS_LEGS = "xi1=1,xi2=1,xi3=1,xi4=1"
COLLIDER = f"X1=0,X2=0,{MASSLESS_LEGS}"
PAIRED = values("X1=k1+k2,X2=k3+k4")
SAME_ALPHA = "alpha1=alpha,alpha2=alpha"
CONTACT = "X=1.5,k=0.75,alpha=-1.375"
EXCHANGE = "X1=1.5,X2=2,Y=0.75"
EPSILON = symbol("epsilon")
ROWS = {"mPlus": Matrix({0: {0: ONE, 1: ONE}}), "mMinus": Matrix({0: {0: ONE, 1: -ONE}})}


def _four_massless(derivatives: int = 0, **options: Any) -> Any:
    ends = ("k1", "k2", "k3", "k4")[:derivatives]
    return cached_wavefunction(
        "contact:4",
        at=f"X=0,{MASSLESS_LEGS},d=3" if ends and "dimension" not in options else f"X=0,{MASSLESS_LEGS}",
        dt=ends,
        symmetrise=True,
        **options,
    )


def _truncated(value: Rational, order: int) -> Rational:
    """Return a function with at most a simple pole in epsilon, expanded up to this order."""
    regular, result = value * EPSILON, ZERO
    for n in range(order + 2):
        result += Substitution({"epsilon": ZERO})(regular) * EPSILON ** (n - 1)
        regular = regular.derivative("epsilon") / (n + 1)
    return result


def _laurent(result: Any) -> Rational:
    return total(Formula(node)() * EPSILON**n for n, node in result.laurent)


def _massless_vector(with_alpha: bool, f: Formula) -> Pairs:
    matrix = shift_matrix("contact", line="k", with_alpha=with_alpha, at="xi=0")
    yield f(), [matrix[0, 0], matrix[1, 0]]


def _coefficients(
    source: str, point: str, chosen: slice, f: Formula, given: dict[str, Rational] | None = None, **options: Any
) -> Pairs:
    yield f(**given or {}), cached_wavefunction(source, at=point, **options).coefficients[chosen]


_ALL = slice(None)
derives("massless_contact_vector")(partial(_massless_vector, False))
derives("massless_contact_curly_vector")(partial(_massless_vector, True))
derives("massless_contact_sum")(partial(_coefficients, "contact", "xi=1", _ALL))
derives("massless_contact_curly_sum")(partial(_coefficients, "contact", "xi=1", _ALL, with_alpha=True))
derives("repeated_exchange_F1")(partial(_coefficients, "exchange", "xi=1", slice(2, 3)))
derives("repeated_exchange_F2")(partial(_coefficients, "exchange", "xi=2", slice(2, 3)))
_collider = partial(_coefficients, "collider", f"{COLLIDER},{SAME_ALPHA}", given=PAIRED)
derives("collider")(partial(_collider, _ALL))
derives("collider_shifted_F")(partial(_collider, slice(4), with_alpha=True))
derives("collider_shifted_G")(partial(_collider, slice(4, 5), with_alpha=True))


def _over_seed(derivatives: int, f: Formula) -> Pairs:
    yield f(), _four_massless(derivatives).coefficients


def _in_four_dimensions(derivatives: int, f: Formula) -> Pairs:
    """The value, or at a pole the cut-off form less its powers of eta0."""
    result = _four_massless(derivatives, dimension=3)
    value = Substitution(values("eta0=1/eta0"))(Formula(result.cutoff or result.closed_form)())
    yield f(), monomial_coefficients(value, ["eta0"])[0,]


for _count in range(5):
    derives(f"four_massless_{_count}_derivatives")(partial(_over_seed, _count))
    derives(f"four_massless_{_count}_derivatives_dS4")(partial(_in_four_dimensions, _count))


def _conformal_contact(alpha: int) -> Any:
    return cached_wavefunction("contact:4", at=f"X=0,xi1=0,xi2=0,xi3=0,xi4=0,alpha={alpha}")


@derives("seed_dS4")
def _seed(f: Formula) -> Pairs:
    yield f(), Formula(_conformal_contact(-1).closed_form)()


@derives("seed_pole")
def _seed_pole(f: Formula) -> Pairs:
    yield f(alpha=EPSILON - 1), _laurent(_conformal_contact(3))


@derives("seed_cutoff")
def _seed_cutoff(f: Formula) -> Pairs:
    yield f(), Formula(_conformal_contact(3).cutoff)()


@derives("four_massless_curly_limit")
def _curly_limit(f: Formula) -> Pairs:
    yield f(alpha=EPSILON - 1), _truncated(_four_massless(dimension=3, with_alpha=True).coefficients[0], 1)


@derives("four_massless_cutoff")
def _cutoff(f: Formula) -> Pairs:
    return [(f(), Formula(_four_massless(dimension=3, with_alpha=curly).cutoff)()) for curly in (False, True)]


@derives("four_massless_pole")
def _pole(f: Formula) -> Pairs:
    yield _truncated(f(alpha=EPSILON - 1), 0), _laurent(_four_massless(dimension=3))


@numerically("contact_integrals")
def _contact_integrals(f: Formula) -> Pairs:
    yield f.numeric(**values(CONTACT)), [sum(integrals("contact", f"{CONTACT},xi={xi}")) for xi in (0, 1)]


def _exchange_masters(xi: int, f: Formula) -> Pairs:
    point = values(f"{EXCHANGE},alpha=-1.375,k1=0.5,k2=1,k3=0.75,k4=1.25")
    yield f.numeric(**point), integrals("exchange", f"{EXCHANGE},alpha1=-1.375,alpha2=-1.375,xi={xi}")


numerically("conformal_exchange_vector", "collider_conformal_seed")(partial(_exchange_masters, 0))
numerically("massless_exchange_vector")(partial(_exchange_masters, 1))


def _massless_exchange(part: str, f: Formula) -> Pairs:
    closed = Formula(cached_wavefunction("exchange", at=f"xi=1,{SAME_ALPHA}", part=part).closed_form)
    for point in map(values, (f"{EXCHANGE},alpha=-1.375", "X1=3,X2=0.875,Y=0.25,alpha=0.3+I/5")):
        yield f.numeric(**point), closed.numeric(**point)


numerically("massless_exchange_sum")(partial(_massless_exchange, "connected"))
numerically("massless_exchange_disconnected")(partial(_massless_exchange, "disconnected"))
numerically("massless_exchange_full")(partial(_massless_exchange, "full"))


@numerically("conformal_exchange_full_vector")
def _full_vector(f: Formula) -> Pairs:
    result, point = (
        cached_wavefunction("exchange", at=f"xi=0,{SAME_ALPHA}", part="full"),
        values(f"{EXCHANGE},alpha=-1.375"),
    )
    seeds = {label: Formula(seed).numeric(**point) for label, seed in zip(result.basis, result.seeds, strict=True)}
    sign = int(result.coefficients[result.basis.index("D++")].as_fraction())
    yield f.numeric(**point), [sign * seeds["D++"], seeds["+-"], seeds["-+"], 0, seeds["J"]]


def _coupled_row(**coupling: Any) -> Matrix:
    return Matrix({0: dict(enumerate(cached_wavefunction("contact", **coupling).coefficients))})


@derives("time_derivative_vertex")
def _time_derivative(f: Formula) -> Pairs:
    yield f(mA0=component("contact", "X"), **ROWS), _coupled_row(dt="k")


@derives("massless_time_derivative_vertex")
def _massless_time_derivative(f: Formula) -> Pairs:
    yield at(f(mA0=component("contact", "X"), **ROWS), "xi=1"), at(_coupled_row(dt="k"), "xi=1,d=3")


@derives("gradient_vertex")
def _gradient(f: Formula) -> Pairs:
    """By momentum conservation, the gradients of the other legs add up to minus that of the massive one."""
    slope = component("contact", "X")
    yield f(mA0=slope, mAdown=at(slope, "alpha=alpha-1"), **ROWS), -_coupled_row(grad="k,k")


@derives("massless_time_derivative_value")
def _massless_time_derivative_value(f: Formula) -> Pairs:
    (ratio,) = cached_wavefunction("contact", at="xi=1,d=3", dt="k").coefficients
    yield f(), [ratio, ratio / shift_matrix("contact", vertex=1, by=-1, at="xi=0")[0, 0]]


@derives("massless_gradient_exchange")
def _gradient_exchange(f: Formula) -> Pairs:
    """Each vertex has three pairs of gradients. Their sum gives +1/4 where the paper's definition has -1/4."""
    result = cached_wavefunction(
        "collider", at=f"{COLLIDER},xi=1", dimension=3, grad=("k1,k2", "k3,k4"), symmetrise=True
    )
    yield f(**PAIRED), -9 * _laurent(result)


@derives("repeated_contact_vector")
def _repeated_vector(f: Formula) -> Pairs:
    for n in range(1, 5):
        matrix = shift_matrix("contact", line="k", by=n, at="xi=0")
        yield f(n=n), [matrix[0, 0], matrix[1, 0]]


@derives("repeated_contact_sum")
def _repeated_sum(f: Formula) -> Pairs:
    return [(f(n=n), cached_wavefunction("contact", at=f"xi={n}").coefficients) for n in range(1, 5)]


@derives("repeated_exchange_jacobi")
def _repeated_exchange(f: Formula) -> Pairs:
    return [(f(n=n), cached_wavefunction("exchange", at=f"xi={n}").coefficients[:2]) for n in range(1, 5)]


@numerically("repeated_contact_hypergeometric", "repeated_contact_continued")
def _repeated_value(f: Formula) -> Pairs:
    for n in range(1, 4):
        closed = Formula(cached_wavefunction("contact", at=f"xi={n}").closed_form)
        yield f.numeric(n=n, **values(CONTACT)), closed.numeric(**values(CONTACT))

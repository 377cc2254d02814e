"""The formulas about mode functions, against their Hankel functions at a real and an imaginary weight."""

from collections.abc import Callable, Iterator
from functools import partial

from flint import acb, arb

from ibpws.algebra.balls import Ball
from ibpws.algebra.sparse import Matrix
from ibpws.paper.derived import column, integrals, shift_matrix, values
from ibpws.paper.formula import Formula, hankel
from ibpws.paper.judge import Pairs, derives
from ibpws.results.verdicts import NUMERICAL
from ibpws.routes.kronecker import padding
from ibpws.routes.time_integrals.grid import Grid, Scales
from ibpws.solving.continuation import apply_numerically

numerically = partial(derives, certainty=NUMERICAL)
K, ETA, H, D = acb(0.75), acb(-1.25), acb(1.5), acb(3)
WEIGHTS = (acb(0.8125), acb(0, 1.375))
HALF, i = acb(0.5), acb(0, 1)


def slope(function: Callable[[Ball], Ball], x: Ball) -> Ball:
    step = arb(2) ** -70
    return (function(x + step) - function(x - step)) / (2 * step)


def g(bar: int, nu: Ball, k: Ball, eta: Ball) -> Ball:
    """Return gbar for bar = +1, and g for -1."""
    return bar * i * (acb.pi() / 2).sqrt() * k ** (HALF - nu) * (-k * eta) ** nu * hankel(bar, nu, -k * eta)


def h(bar: int, s: int, nu: Ball, k: Ball = K, eta: Ball = ETA) -> Ball:
    return (g(bar, nu, k, eta) - s * i / k * slope(partial(g, bar, nu, k), eta)) / 2


def field(nu: Ball, eta: Ball, bar: int = -1) -> Ball:
    """Return the mode function, or its conjugate for bar = +1."""
    scale = (acb.pi() * H ** (D - 1)).sqrt() / 2 * (bar * i * acb.pi() * nu / 2).exp()
    return scale * (-eta) ** (D / 2) * hankel(bar, nu, -K * eta)


def _mass(f: Callable[[Ball], Ball]) -> Ball:
    """Return the m^2 / H^2 for which f solves the Klein-Gordon equation."""
    return -(ETA**2 * slope(partial(slope, f), ETA) - (D - 1) * ETA * slope(f, ETA)) / f(ETA) - (K * ETA) ** 2


def _wronskian(f: Callable[[Ball], Ball]) -> Ball:
    return f(ETA).conjugate() * slope(f, ETA) - f(ETA) * slope(f, ETA).conjugate()


def _doublets() -> Iterator[tuple[int, Ball, dict[str, Ball], Matrix]]:
    for bar in (1, -1):
        for nu in WEIGHTS:
            yield (bar, nu, {"eta": ETA, "k": K, "nu": nu, "xi": nu - HALF}, column([h(bar, s, nu) for s in (1, -1)]))


@numerically("mode_function")
def _mode_function(f: Formula) -> Pairs:
    for nu in WEIGHTS:

        def mode(eta: Ball, nu: Ball = nu) -> Ball:
            return f.numeric(H=H, d=D, eta=eta, k=K, nu=nu)

        yield _mass(mode), D**2 / 4 - nu**2
        yield _wronskian(mode), i * (-H * ETA) ** (D - 1)


@numerically("mass_relation")
def _mass_relation(f: Formula) -> Pairs:
    return [(f.numeric(d=D, nu=nu), _mass(partial(field, nu))) for nu in WEIGHTS]


@numerically("scaling_dimension")
def _scaling_dimension(f: Formula) -> Pairs:
    return [(f.numeric(d=D, nu=nu) * (D - f.numeric(d=D, nu=nu)), _mass(partial(field, nu))) for nu in WEIGHTS]


@numerically("conformal_mass")
def _conformal_mass(f: Formula) -> Pairs:
    yield f.numeric(d=D), _mass(partial(field, HALF))


@numerically("vertex_parameter")
def _vertex_parameter(f: Formula) -> Pairs:
    """The volume element and p fields give (-eta)^(-1 - alpha - p xi) times p functions g."""
    nu = WEIGHTS[0]
    power = ETA * slope(lambda eta: (field(nu, eta) / g(-1, nu, K, eta)).log(), ETA)
    return [(f.numeric(d=D, p=p), D - p * (power + nu - HALF)) for p in (4, 5)]


@numerically("h_time_derivative")
def _h_time_derivative(f: Formula) -> Pairs:
    for bar, nu, point, doublet in _doublets():
        yield f.numeric(**point) @ doublet, column([slope(partial(h, bar, s, nu, K), ETA) for s in (1, -1)])


@numerically("h_energy_derivative")
def _h_energy_derivative(f: Formula) -> Pairs:
    for bar, nu, point, doublet in _doublets():
        yield f.numeric(**point) @ doublet, column([slope(partial(h, bar, s, nu), K) for s in (1, -1)])


@numerically("h_weight_shift")
def _h_weight_shift(f: Formula) -> Pairs:
    for bar, nu, point, doublet in _doublets():
        yield f.numeric(**point) @ doublet, column([h(bar, s, nu + 1) for s in (1, -1)])


@numerically("leg_shift_integrand")
def _leg_shift_integrand(f: Formula) -> Pairs:
    return [(claimed.times(-ETA), derived) for claimed, derived in _h_weight_shift(f)]


@numerically("edge_shift_integrand")
def _edge_shift_integrand(f: Formula) -> Pairs:
    slots, times = ("++", "+-", "-+", "--", "J"), (ETA, ETA / 2)
    constants = {
        f"m{name}": Matrix.from_entries(
            (slots.index(r), slots.index(c), acb(x))
            for r, row in getattr(padding, name).items()
            for c, x in row.items()
        )
        for name in ("D", "E0", "E1", "E2")
    }

    def edge(bar: int, nu: Ball) -> Matrix:
        ends = [h(bar, s, nu, K, times[0]) * h(-bar, t, nu, K, times[1]) for s in (1, -1) for t in (1, -1)]
        return column([*(x / (times[0] * times[1]) ** (nu - HALF) for x in ends), -times[0]])

    for bar, nu, _, _ in _doublets():
        yield (f.numeric(Y=K, eta1=times[0], eta2=times[1], nu=nu, **constants) @ edge(bar, nu), edge(bar, nu + 1))


@numerically("kronecker_collapsed_entry")
def _collapsed_entry(f: Formula) -> Pairs:
    """The time integral J has the factor (-eta)^(2 xi + 1); a multiple of it must satisfy the shift by IBP."""
    point = "X1=1.5,X2=2,Y=0.75,alpha1=-2.75,alpha2=-3.25,xi="
    multiple = f.numeric(eta=ETA, xi=acb(0.25)) / (-ETA) ** acb(1.5)
    low, high = (
        [*masters[:4], multiple * masters[4]]
        for masters in (integrals("exchange", point + xi) for xi in ("0.25", "1.25"))
    )
    yield apply_numerically(shift_matrix("exchange", line="Y", at=point + "0.25"), low), high


@numerically("hankel_shift")
def _hankel_shift(f: Formula) -> Pairs:
    for nu in WEIGHTS:
        yield from (
            (f.numeric(nu=nu, s=s, x=K), [slope(partial(hankel, kind, nu), K) for kind in (1, -1)]) for s in (1, -1)
        )


@numerically("h_conformal")
def _h_conformal(f: Formula) -> Pairs:
    yield f.numeric(eta=ETA, k=K), Matrix.from_rows({0: h(-1, s, HALF), 1: h(1, s, HALF)} for s in (1, -1))


@numerically("massless_mode")
def _massless_mode(f: Formula) -> Pairs:
    yield f.numeric(eta=ETA, k=K), [g(-1, nu, K, ETA) for nu in (HALF, HALF + 1)]


@numerically("mode_normalisation")
def _mode_normalisation(f: Formula) -> Pairs:
    return [
        (f.numeric(H=H, d=D, k=K, nu=nu) * (-ETA) ** (D / 2 - nu) * g(-1, nu, K, ETA), field(nu, ETA)) for nu in WEIGHTS
    ]


@numerically("field_time_derivative")
def _field_time_derivative(f: Formula) -> Pairs:
    for nu in WEIGHTS:
        plus, minus = f.numeric(d=D, eta=ETA, k=K, nu=nu)
        claimed = (plus * h(-1, 1, nu) + minus * h(-1, -1, nu)) / g(-1, nu, K, ETA)
        yield claimed, ETA * slope(partial(field, nu), ETA) / field(nu, ETA)


@numerically("propagator_contact_term")
def _propagator_contact_term(f: Formula) -> Pairs:
    """The derivative of the step functions leaves the Wronskian."""
    return [(f.numeric(H=H, d=D, eta=ETA), _wronskian(partial(field, nu))) for nu in WEIGHTS]


@numerically("massless_derivative_is_conformal")
def _massless_derivative(f: Formula) -> Pairs:
    yield f.numeric(eta=ETA, k=K), ETA * slope(partial(field, HALF + 1), ETA) / field(HALF, ETA)


def _integral(integrand: Callable[[Ball], Ball], margin: float, rate: float) -> Ball:
    """Return the integral over (0, infinity) of a function like x^(margin - 1) e^(-rate x)."""
    grid = Grid(Scales(margin, 3, rate, 3, 0), 17)
    return grid.total([x * integrand(acb(x)) for x in grid.times])


def _representation(bar: int, f: Formula) -> Pairs:
    eta, xi = -bar * 2 * i, acb(-1.25, 0.5)

    def integrand(s: int, x: Ball) -> Ball:
        return f.numeric(eta=eta, k=K, s=s, t=1 + x, xi=xi)

    return [(_integral(partial(integrand, s), 1.25, 1.5), h(bar, s, xi + HALF, K, eta)) for s in (1, -1)]


numerically("h_integral")(partial(_representation, -1))
numerically("hbar_integral")(partial(_representation, 1))


@numerically("power_integral")
def _power_integral(f: Formula) -> Pairs:
    alpha = acb(-1.25, 0.5)
    yield _integral(lambda omega: f.numeric(alpha=alpha, eta=i, omega=omega), 1.25, 1), (-i) ** alpha


@numerically("contact_normalisation")
def _contact_normalisation(f: Formula) -> Pairs:
    """The omega integral is a Beta function, and the one over t = e^x is done by quadrature."""
    point = "X=1.5,k=0.75,alpha=-0.5,xi=-0.25"
    a, xi = acb(-0.75), acb(-0.25)

    def integrand(s: int, x: Ball) -> Ball:
        t, below = x.exp(), x.expm1()
        return t * (below * (t + 1)) ** -xi * (1.5 + K * t) ** a / (-below if s > 0 else 1 + t)

    scale = f.numeric(**values(point)) * (1 + a).gamma() * (-a).gamma()
    yield [scale * _integral(partial(integrand, s), 0.25, 0.25) for s in (1, -1)], integrals("contact", point)


def _green(kind: int, epsilon: Ball, nu: Ball, x: Ball) -> Ball:
    return x ** (epsilon - HALF) * hankel(kind, nu, x)


@numerically("green_operator")
def _green_operator(f: Formula) -> Pairs:
    for kind, nu, _, _ in _doublets():
        mode = partial(_green, kind, H / 4, nu)
        c0, c1, c2 = f.numeric(alpha=-H / 4, epsilon=H / 4, nu=nu, x=K)
        yield c0 * mode(K) + c1 * slope(mode, K), -c2 * slope(partial(slope, mode), K)


@numerically("green_source")
def _green_source(f: Formula) -> Pairs:
    """The source is x^2 times the jump of the derivative, with the first kind of Hankel function at the smaller x."""
    for nu in WEIGHTS:
        first, second = (partial(_green, kind, H / 4, nu) for kind in (1, -1))
        jump = acb.pi() / 4 * (slope(second, K) * first(K) - slope(first, K) * second(K))
        yield f.numeric(epsilon=H / 4, x=K), K**2 * jump

"""Section 3 and Appendices C and D: the paper's matrices and recipes, against the shifts derived by IBP."""

import itertools
from functools import cache, partial
from typing import Any

from ibpws.algebra.rational import ONE, I, Rational, symbol
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution, translation
from ibpws.diagrams.diagram import Diagram, find_line
from ibpws.paper.derived import at, cached_connection, component, integrals, shift_matrix, values
from ibpws.paper.formula import Formula
from ibpws.paper.judge import Pairs, derives
from ibpws.results.codec import read_tree
from ibpws.results.verdicts import NUMERICAL, PROBABILISTIC
from ibpws.routes.contiguity import Contiguity, offset
from ibpws.routes.kronecker import closed_formula, padding
from ibpws.sources.load import load
from ibpws.subjects.diagram.setting import DiagramSetting
from ibpws.subjects.setting import Choices

TREE = Diagram(edges=[(1, 2), (2, 3)], legs=[2])
_FLIP: padding.Local = {"+": {"-": 1}, "-": {"+": 1}}
CONTACT_POINTS = ("X=1.5,k=0.75,alpha=-1.375,xi=0.3125", "X=0.5,k=1.25,alpha=-1.625,xi=1.25*I-0.5")


def _stated(source: str, line: str, with_alpha: bool, point: str, f: Formula) -> Pairs:
    yield f(), at(shift_matrix(source, line=line, with_alpha=with_alpha), point)


derives("contact_M")(partial(_stated, "contact", "k", False, ""))
derives("contact_curly_M", "appendix_curly_M")(partial(_stated, "contact", "k", True, ""))
derives("exchange_M")(partial(_stated, "exchange", "Y", False, ""))
derives("exchange_curly_M")(partial(_stated, "exchange", "Y", True, ""))
derives("massless_contact_M")(partial(_stated, "contact", "k", False, "xi=0"))
derives("massless_contact_curly_M")(partial(_stated, "contact", "k", True, "xi=0"))
derives("massless_exchange_M")(partial(_stated, "exchange", "Y", False, "xi=0,alpha1=alpha,alpha2=alpha"))


def _column_sums(with_alpha: bool, f: Formula) -> Pairs:
    matrix = shift_matrix("contact", line="k", with_alpha=with_alpha)
    yield f(), [matrix[0, j] + matrix[1, j] for j in range(2)]


derives("contact_sum_M")(partial(_column_sums, False))
derives("contact_sum_curly_M")(partial(_column_sums, True))


@derives("alpha_shift", "alpha_shift_by_derivative")
def _alpha_shift(f: Formula) -> Pairs:
    for source, vertex, name in (("contact", 1, "X"), ("exchange", 1, "X1"), (TREE, 2, "X2")):
        yield shift_matrix(source, vertex=vertex, by=-1).times(f()), component(source, name)


@derives("contact_A")
def _contact_connection(f: Formula) -> Pairs:
    logarithms = cached_connection("contact").trees()["A"]
    entries = (
        (*position, Formula(read_tree(str(node).replace("dlog", "log")))()) for position, node in logarithms.items()
    )
    yield f(), Matrix.from_entries(entries)


@derives("contact_A_X")
def _contact_component(f: Formula) -> Pairs:
    yield f(), at(component("contact", "X"), "alpha=alpha+1")


def _shifts(source: str | Diagram) -> Contiguity:
    return DiagramSetting(load(source), Choices()).contiguity


@cache
def _ingredients(source: str | Diagram, name: str, sampled: bool) -> tuple[dict[str, Any], dict[bool, Matrix]]:
    """Return the matrices that the paper's recipes name, and M and curly M by IBP, maybe at one rational point.

    A vector mV is given as the matrix that makes it from the vector with alpha raised at every end of the line.
    """
    shifts = _shifts(source)
    diagram = shifts.diagram
    k = find_line(diagram, name)
    line, slots, identity = diagram.lines[k], padding.Slots(diagram), Matrix.identity(len(diagram.labels))
    names = diagram.kinematics + diagram.parameters if sampled else ()
    put = Substitution({name: ONE * 7 ** (n + 3) / (2 ** (n + 6) + 1) for n, name in enumerate(names)})
    given: dict[str, Any] = {"nu": put(line.nu), "k": put(line.energy), "Y": put(line.energy)}
    for bits in itertools.product((0, 1), repeat=len(line.ends)):
        raised, tag = offset(itertools.compress(line.ends, bits)), "".join(map(str, bits))
        given[f"mV{tag}"] = shifts.move(raised, offset(line.ends)).map(put).apply(identity)
        for end, v in enumerate(line.ends):
            matrix = shifts.route.connection().component(str(diagram.vertices[v].energy))
            given[f"mA{end + 1}_{tag}"] = given["mA"] = matrix.map(translation(shifts.steps(raised))).map(put)
    given |= {
        f"m{x}": slots.pad(k, getattr(padding, x))
        for x in (("B", "C") if len(line.ends) == 1 else ("D", "E0", "E1", "E2"))
    }
    return given, {curly: shifts.line_shift(k, 1, curly).map(put).apply(identity) for curly in (False, True)}


def _recipe(source: str | Diagram, name: str, curly: bool, f: Formula) -> Pairs:
    given, derived = _ingredients(source, name, sampled=source is TREE)
    yield f(**given), derived[curly]


for _prefix, _source, _line, _relation in (
    ("contact", "contact", "k", "two_term"),
    ("many_leg", "contact:2", "k1", "two_term"),
    ("tree_leg", TREE, "k1", "two_term"),
    ("exchange", "exchange", "Y", "four_term"),
    ("tree_edge", TREE, "Y23", "four_term"),
):
    _register = partial(derives, certainty=PROBABILISTIC) if _source is TREE else derives
    _register(f"{_prefix}_{_relation}", f"{_prefix}_recipe_curly_M")(partial(_recipe, _source, _line, True))
    _register(f"{_prefix}_recipe_M")(partial(_recipe, _source, _line, False))
derives("two_leg_example")(partial(_recipe, "contact:2", "k2", True))


def _edge_constant(raised: tuple[int, ...], factor: Rational, f: Formula) -> Pairs:
    """The terms of curly M that the IBP route finds to act on each raised vector."""
    yield f().times(factor), dict(_shifts("exchange").line_terms(0, 1))[raised]


_NU_OVER_Y = (symbol("xi") + ONE / 2) / symbol("Y")
derives("exchange_D")(partial(_edge_constant, (), -ONE))
derives("exchange_E0")(partial(_edge_constant, (0, 1), _NU_OVER_Y**2))
derives("exchange_E1")(partial(_edge_constant, (1,), I * _NU_OVER_Y))
derives("exchange_E2")(partial(_edge_constant, (0,), I * _NU_OVER_Y))


@derives("contact_masters_closed_form", certainty=NUMERICAL)
def _contact_masters(f: Formula) -> Pairs:
    return [(f.numeric(**values(point)), integrals("contact", point)) for point in CONTACT_POINTS]


@derives("contact_closed_form", certainty=NUMERICAL)
def _contact_closed_form(f: Formula) -> Pairs:
    return [(f.numeric(**values(point)), sum(integrals("contact", point))) for point in CONTACT_POINTS]


@derives("hypergeometric_identity", certainty=NUMERICAL)
def _hypergeometric_identity(f: Formula) -> Pairs:
    left = Formula(read_tree("hyper([a - 1, b + 2], [(a + b)/2 + 1], z)"))
    return [
        (f.numeric(**point), left.numeric(**point))
        for point in map(values, ("a=0.3,b=1.4,z=-0.6", "a=1+I,b=0.2-I/3,z=0.4"))
    ]


_THREE_LEGS = _shifts("contact:3").diagram


def _sum(matrices: Any) -> Matrix:
    return sum(matrices, Matrix({}))


@derives("many_leg_A_X")
def _many_leg_component(f: Formula) -> Pairs:
    slots = padding.Slots(_THREE_LEGS)
    flips = _sum(slots.pad(k, _FLIP).times(line.xi) for k, line in enumerate(_THREE_LEGS.lines))
    claimed = f(mG=closed_formula.energy_matrix(_THREE_LEGS), mH=flips, mOne=Matrix.identity(8))
    yield claimed, at(component("contact:3", "X"), "alpha=alpha+1")


@derives("many_leg_F_H")
def _sign_eigenvalue(f: Formula) -> Pairs:
    for bits, leg in itertools.product(itertools.product((0, 1), repeat=3), range(3)):
        signs = closed_formula.sign_matrix(bits)
        yield signs.times(f(p=bits[leg])), signs @ padding.Slots(_THREE_LEGS).pad(leg, _FLIP)


@derives("many_leg_F_sum")
def _sign_sum(f: Formula) -> Pairs:
    for n in (1, 2, 3):
        derived = _sum(closed_formula.sign_matrix(bits) for bits in itertools.product((0, 1), repeat=n) if not bits[-1])
        yield padding.Slots(Diagram(legs=[1] * n)).pad(n - 1, padding.C).times(f(n=n)), derived


@derives("many_leg_closed_M")
def _closed_formula(f: Formula) -> Pairs:
    for k, line in enumerate(_THREE_LEGS.lines):
        poles = closed_formula.pole_sum(_THREE_LEGS, k).apply(Matrix.identity(8))
        signs, energies = (padding.Slots(_THREE_LEGS).pad(k, padding.B), closed_formula.energy_matrix(_THREE_LEGS))
        yield (
            f(k=line.energy, nu=line.nu, n=3, mB=signs, mG=energies, mSum=poles),
            shift_matrix("contact:3", line=line.name),
        )

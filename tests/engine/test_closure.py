"""A user's own masters, and the forms that complete them."""

import itertools
import json
import random

import pytest

import ibpws
from ibpws.algebra.change import Change
from ibpws.algebra.gauge import Derivatives
from ibpws.algebra.generated import generated_rank
from ibpws.algebra.guided_span import GuidedSpan
from ibpws.algebra.rational import ONE, ZERO, I, symbols, total
from ibpws.algebra.span import Span
from ibpws.algebra.sparse import Matrix, add_multiple
from ibpws.algebra.substitution import Substitution
from ibpws.formats.syntax.read import expression, rational, summands

LAURICELLA_A = {
    "variables": "u v w",
    "twist": {x: f"b{k} - 1" for k, x in enumerate("uvw")}
    | {f"1 - {x}": f"c{k} - b{k} - 1" for k, x in enumerate("uvw")}
    | {"1 - x*u - y*v - z*w": "-a"},
}
APPELL_2 = {"variables": "s t", "twist": {"s": "a", "t": "b", "1 - s": "c", "1 - t": "d", "1 - x*s - y*t": "e"}}
BUBBLE = {
    "variables": "y1 y2",
    "twist": {"(y1 + y2 - P)*(y1 + y2 + P)*(P + y1 - y2)*(P - y1 + y2)": "e"},
    "poles": ["X1 + y1 + y2", "X2 + y1 + y2", "X1 + X2 + 2*y1", "X1 + X2 + 2*y2"],
}
PSI = "y1*y2*(1/(X1 + X2 + 2*y1) + 1/(X1 + X2 + 2*y2))/((X1 + y1 + y2)*(X2 + y1 + y2))"


def lauricella_d(count):
    return {"variables": "t", "twist": {"t": "a", "1 - t": "c"} | {f"1 - x{k}*t": f"b{k}" for k in range(count)}}


CASES = {
    "six monomials": (lauricella_d(5), [f"t^{k}" for k in range(6)], 6),
    "some monomials": (lauricella_d(3), ["1", "t^2"], 4),
    "far monomials": (lauricella_d(1), ["t^7", "t^8"], 2),
    "even monomials": (lauricella_d(2), ["1", "t^2", "t^4"], 3),
    "distant monomials": (lauricella_d(2), ["t^20", "t^25"], 3),
    "double pole": (lauricella_d(2), ["1/(t^2*(1 - t))"], 3),
    "lauricella a": (LAURICELLA_A, ["1"], 8),
    "appell monomials": (APPELL_2, ["1", "s", "t", "s*t"], 4),
    "bubble": (BUBBLE, [PSI], 5),
}


@pytest.mark.parametrize("name", CASES)
def test_the_connection_gives_each_masters_derivative_in_the_whole_cohomology(name):
    """The derivative is taken by hand and reduced at numbers in the frames, which needs no closure and no inverse."""
    keys, masters, size = CASES[name]
    family = ibpws.Family(**keys, masters=masters)
    connection = ibpws.connection(family)
    assert len(connection.basis) == size and list(map(rational, connection.basis[: len(masters)])) == list(
        map(rational, masters)
    )
    x, forms = family.kinematics[-1], list(map(rational, connection.basis))
    slope = total(exponent * base.derivative(x) / base for base, exponent in family.twist.factors())
    at = {s: f"{k * k + 2}/{7 * k + 11}" for k, s in enumerate(family.kinematics + family.parameters)}
    rows = connection.matrix_along(x).rows
    differences = [
        " + ".join(f"({t})" for t in (f.derivative(x), slope * f, *(-c * forms[j] for j, c in rows.get(i, {}).items())))
        for i, f in enumerate(forms)
    ]
    table = ibpws.reduce(ibpws.Family(**keys), [*differences, connection.basis[-1]], at=at)
    assert [any(row) for row in table.rows] == [False] * size + [True]


@pytest.mark.parametrize("name", [name for name, (_, masters, size) in CASES.items() if len(masters) < size])
def test_completing_masters_are_short_and_have_no_pole_in_the_exponents(name):
    keys, masters, _ = CASES[name]
    family = ibpws.Family(**keys, masters=masters)
    for master in ibpws.info(family).basis[len(masters) :]:
        terms = summands(expression(master))
        assert len(terms) <= (10 if name == "bubble" else 2)
        assert all(pole.symbols.isdisjoint(family.parameters) for term in terms for pole in term.poles)


@pytest.mark.parametrize("name", ["some monomials", "far monomials", "double pole", "even monomials"])
def test_masters_away_from_the_dlog_forms_have_true_certificates_and_shifts(name):
    keys, masters, _ = CASES[name]
    family = ibpws.Family(**keys, masters=masters)
    assert ibpws.verify_certificate(ibpws.reduce(family, "t^3/(1 - x0*t)", certificate=True))
    assert ibpws.shift(family, exponent="c") == ibpws.shift(family, exponent="c", method="intersection")


@pytest.mark.parametrize("method", ["ibp", "intersection"])
@pytest.mark.parametrize(
    ("masters", "key"),
    [
        (["1"], "derivatives"),
        (["t^7", "t^8"], "derivatives"),
        (["x0/t"], "derivatives"),
        (["a/t + 1/(1 - t)"], "letters"),
        # A dlog form plus a total derivative over x0. At the shift that removes its double pole, it holds x0.
        (["((a - 1)/t^2 - c/(t*(1 - t)) - b0*x0/(t*(1 - x0*t)))/x0 + 1/t"], "letters"),
    ],
)
def test_the_form_of_a_connection_is_the_released_one(masters, key, method):
    connection = ibpws.connection(ibpws.Family(**lauricella_d(1), masters=masters), method=method)
    assert set(json.loads(connection.to_json())) == {"format", "kind", "basis", "kinematics", key}
    assert isinstance(connection.to_sympy(), dict) == (key == "derivatives")


def test_short_completing_masters_are_the_released_ones():
    family = ibpws.Family(**lauricella_d(1), masters=["a/t + 1/(1 - t)"])
    assert ibpws.connection(family).basis[1:] == ("x0/(t*x0 - 1)",)


@pytest.mark.parametrize(
    "at", [{"a": "1/3", "b1": "2/7"}, {"x0": "3", "c": "1/5"}, {"x0": "2", "x1": "y^2"}, {"a": "2"}]
)
def test_numbers_before_a_change_of_basis_give_the_pull_back(at):
    family = ibpws.Family(**lauricella_d(2), masters=["1", "t^2", "t^4"])
    values = Substitution({name: rational(value) for name, value in at.items()})
    generic = ibpws.connection(family)
    assert ibpws.connection(family, at=at) == generic.at(values, generic.basis)


@pytest.mark.parametrize("count", [4, 8])
def test_masters_with_an_enormous_connection_are_refused(count):
    family = ibpws.Family(**lauricella_d(count), masters=[f"t^{2 * k}" for k in range(count + 1)])
    with pytest.raises(ibpws.IbpwsError, match="--max-size"):
        ibpws.connection(family)


@pytest.mark.parametrize("long_rows", [0, 1, 3, 7])
def test_a_change_of_basis_divides_by_its_matrix(long_rows):
    draw, (z,), size = random.Random(long_rows), symbols("z"), max(5, long_rows)

    def entry(degree):
        return total(draw.randint(1, 9) * z**n for n in range(degree + 1)) / (z + draw.randint(1, 2))

    degrees = draw.sample([14] * long_rows + [0] * (size - long_rows), size)
    matrix = Matrix.from_rows({j: entry(degree) for j in range(size)} for degree in degrees)
    wanted = Matrix.from_rows([{0: z, 3: ONE}, {}, {j: entry(1) for j in range(size)}])
    assert Change(matrix).divided([wanted @ matrix], 3) == [wanted]


def test_a_closure_is_not_enlarged_by_shifting_the_exponents():
    """The bubble in a power-law cosmology has 11 masters. Over two factors of its measure, psi would close on 27."""
    total_energy = "X1 + X2 + x1 + x2"
    poles = [f"{total_energy} + 2*y1", f"{total_energy} + 2*y2", total_energy, "X1 + x1 + y1 + y2", "X2 + x2 + y1 + y2"]
    psi = "y1*y2*(1/({}) + 1/({}))/(({})*({})*({}))".format(*poles)
    family = ibpws.Family("x1 x2 y1 y2", {"x1": "a", "x2": "b"} | BUBBLE["twist"], poles, [psi])
    assert len(ibpws.connection(family).basis) == 11


def test_derivatives_generate_the_rank_that_exact_elimination_finds():
    connection = ibpws.connection("frw-chain:2")
    names = connection.kinematics
    for row in ({0: ONE}, {1: ONE}, {3: ONE}, {1: rational("X1"), 2: rational("1/(X2 + 3)")}):
        derivatives, span = Derivatives({x: connection.matrix_along(x) for x in names}, names, row), Span()
        for orders in itertools.product(range(2), range(3), range(2)):
            span.add(derivatives[orders])
        assert generated_rank(connection.form, 4, [row], connection.kinematics) == len(span)


@pytest.mark.parametrize("seed", range(6))
def test_a_guided_span_returns_the_coordinates_that_were_put_in(seed):
    draw, (a, b, z) = random.Random(seed), symbols("a", "b", "z")
    vectors = [
        {k: draw.randint(1, 4) * a + draw.randint(-3, 3) * b + draw.randint(1, 9) for k in range(8)} for _ in "123456"
    ]
    choices = [a - 2 * b, (a * b + 1) / (a + b), z / (z - 1), ZERO, *([I * a, a * 10**12] if seed == 0 else [])]
    coordinates = {k: c for k, c in enumerate(draw.sample(choices * 2, 6)) if c}
    span, combination = GuidedSpan(), {}
    assert all(span.add(vector) is None for vector in vectors)
    for k, c in coordinates.items():
        add_multiple(combination, c, vectors[k])
    assert span.split(combination) == (coordinates, {})
    free = next(key for key in range(8) if key not in span.pivots)
    assert span.split(combination | {free: combination[free] + z}) == (coordinates, {free: z})

"""Exchanges against direct integration of their textbook definitions, with mpmath's special functions."""

import mpmath
import numpy
import pytest
from numpy.polynomial import chebyshev

import ibpws

X1, X2, Y, D = 1.3, 2.1, 0.7, 3
ALPHAS = (-2.5, -3.25)
AT = f"X1={X1},X2={X2},Y={Y},alpha1={ALPHAS[0]},alpha2={ALPHAS[1]}"

# t = 48 x^4 on (0, 1) makes the integrands smooth enough for one Chebyshev expansion.
_NODES = chebyshev.chebpts1(160)
TIMES, _JACOBIAN = 48 * ((_NODES + 1) / 2) ** 4, 96 * ((_NODES + 1) / 2) ** 3


def antiderivative(samples):
    return chebyshev.chebint(chebyshev.chebfit(_NODES, samples * _JACOBIAN, len(_NODES) - 1), lbnd=-1)


def integral(samples):
    return chebyshev.chebval(1, antiderivative(samples))


def ordered(late, early):
    """Return the integral of late(t) early(t') over t < t'."""
    return integral(early * chebyshev.chebval(_NODES, antiderivative(late)))


def sampled(function):
    return numpy.array([complex(function(t)) for t in TIMES])


def total(result):
    return complex(*map(float, result.total))


def mode_functions(nu, eta):
    """Return u and its conjugate, continued to complex eta, for H = 1."""
    scale = mpmath.sqrt(mpmath.pi) / 2 * (-eta) ** (D / 2)
    turn = mpmath.exp(1j * mpmath.pi * nu / 2)
    return scale * turn * mpmath.hankel1(nu, -Y * eta), scale / turn * mpmath.hankel2(nu, -Y * eta)


def vertex(v, branch):
    """Return d eta (-eta)^(-1 - alpha - (d - 1)/2) e^(i branch X eta) on the contour eta = i branch t."""
    rotation = -1j * branch
    return rotation * (rotation * TIMES) ** (-1 - ALPHAS[v] - (D - 1) / 2) * numpy.exp(-(X1, X2)[v] * TIMES)


@pytest.mark.parametrize(("nu", "text"), [(0.8, "0.8"), (1.2j, "1.2*I")])
def test_the_in_in_exchange_is_the_schwinger_keldysh_sum(nu, text):
    with mpmath.workdps(50):
        modes = {
            b: [sampled(lambda t, b=b, k=k: mode_functions(nu, 1j * b * mpmath.mpf(t))[k]) for k in (0, 1)]
            for b in (1, -1)
        }
    expected = 0
    for b in (1, -1):
        u, conjugate = modes[b]
        late, early = (u, conjugate) if b > 0 else (conjugate, u)
        same_branch = sum(ordered(vertex(v, b) * late, vertex(1 - v, b) * early) for v in (0, 1))
        opposite = integral(vertex(0, b) * early) * integral(vertex(1, -b) * modes[-b][int(b < 0)])
        expected += (-1j * b) ** 2 * same_branch + (-1j * b) * (1j * b) * opposite
    found = total(ibpws.evaluate("exchange", at=f"{AT},nu={text}", observable="in-in"))
    assert found == pytest.approx(expected, rel=1e-8) and abs(found.imag) < 1e-15


@pytest.mark.parametrize("nu", [0.8, 2])
def test_the_ads_exchange_is_the_witten_diagram(nu):
    growing, decaying = (
        TIMES ** (D / 2) * sampled(lambda z, f=f: f(nu, Y * z)) for f in (mpmath.besseli, mpmath.besselk)
    )
    sites = [
        TIMES ** (-1 - alpha - (D - 1) / 2) * numpy.exp(-x * TIMES) for alpha, x in zip(ALPHAS, (X1, X2), strict=True)
    ]
    expected = sum(ordered(sites[v] * growing, sites[1 - v] * decaying) for v in (0, 1))
    result = ibpws.evaluate("exchange", at=f"{AT},nu={nu}", observable="ads")
    assert total(result) == pytest.approx(expected, rel=1e-8) and {imaginary for _, imaginary in result.values} == {"0"}
    assert "I" not in str(ibpws.shift("contact", line="k", observable="ads").to_sympy())


@pytest.mark.parametrize("options", [{"observable": "ads"}, {"branches": "+-"}, {"branches": "--"}])
def test_matrices_of_each_observable_hold_against_the_time_integrals(options):
    assert ibpws.derive(ibpws.Diagram(edges=[(1, 2)], legs=[2]), numeric=True, **options).passed


def test_the_observable_is_a_key_of_the_file(write, cli):
    path = write('observable = "in-in"\nvertices = [{ branch = "-" }, {}]\nedges = [{ ends = [1, 2] }]')
    assert ibpws.load(path).basis == ("++", "+-", "-+", "--")
    assert cli("connection", path) == cli("connection", "chain:2", "--branches", "-+")


@pytest.mark.parametrize("ends", [["Y@1"], ["Y@1", "Y@2"]])
def test_time_derivatives_on_an_edge_equal_the_diagram_integrated_by_parts(ends):
    """Moving eta d/d eta off the propagator needs no delta function, so it tests the collapsed term."""
    nu = 0.8
    with mpmath.workdps(50):
        late, early = (sampled(lambda t, k=k: mode_functions(nu, 1j * mpmath.mpf(t))[k]) for k in (0, 1))
    sites = [
        vertex(v, 1) * (ALPHAS[v] + (D - 1) / 2 + (X1, X2)[v] * TIMES if f"Y@{v + 1}" in ends else 1) for v in (0, 1)
    ]
    expected = 2 * Y * sum(ordered(sites[v] * late, sites[1 - v] * early) for v in (0, 1))
    result = ibpws.wavefunction("exchange", at=f"{AT},nu={nu},d={D}", dt=ends)
    masters = ibpws.evaluate("exchange", at=f"{AT},nu={nu}").to_numpy()
    assert numpy.array(result.to_sympy()["coefficients"], dtype=complex) @ masters == pytest.approx(expected, rel=1e-8)


def test_a_correlator_is_given_where_its_branches_diverge(caplog):
    """The cubic exchange of conformally coupled scalars in d = 3, against its closed form in dilogarithms."""
    result = ibpws.evaluate("exchange", at="X1=2,X2=3,Y=1,nu=1/2", dimension=3, observable="in-in", digits=10)
    left, right = mpmath.mpf(2 + 1) / (2 + 3), mpmath.mpf(3 + 1) / (2 + 3)
    expected = mpmath.polylog(2, 1 - left) + mpmath.polylog(2, 1 - right) + mpmath.log(left) * mpmath.log(right)
    expected += mpmath.pi**2 / 3
    assert abs(total(result) - expected) < float(result.total_error) < 1e-9
    assert result.basis == () and "diverge one by one" in caplog.text and ibpws.from_json(result.to_json()) == result

    close = ibpws.evaluate(
        "exchange", at="X1=2,X2=3,Y=1,nu=1/2,alpha1=1e-12,alpha2=1e-12", observable="in-in", digits=6
    )
    assert abs(total(close) - expected) < 1e-6


def test_a_divergent_correlator_is_refused(refused):
    assert "vanishes" in refused("evaluate", "contact:0", "--observable", "in-in", "--at", "X=2,alpha=1")

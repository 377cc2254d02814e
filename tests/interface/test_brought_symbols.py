"""A symbol that a value or the dimension brings can be given a value too, as it can be scanned."""

import pytest
import sympy

import ibpws


def total(source, **options):
    return complex(*map(float, ibpws.evaluate(source, digits=8, **options).total))


@pytest.mark.parametrize(
    "options",
    [
        {"at": "X=2,k=1,nu=1/2,alpha=eps-2,eps=1"},
        {"at": "X=2*u,k=u,u=v,v=1,nu=1/2,alpha=-1"},
        {"at": "X=2,k=1,alpha=-1,nu=sqrt(9/4-m^2),m=sqrt(2)"},
        {"at": "X=2,k=1,nu=1/2,eps=-1", "dimension": "3-2*eps"},
        {"at": "X=2,k=1,nu=1/2,d=5", "dimension": "d"},
    ],
)
def test_each_way_to_write_the_conformal_contact_gives_its_closed_form(options):
    assert total("contact", **options) == pytest.approx(1 / 3j)  # (i (X + k))^alpha Gamma(-alpha)


def test_a_series_takes_a_value_under_a_root():
    series = ibpws.expand("contact", "k", at="X=2,alpha=-1,nu=sqrt(9/4-m^2),m=sqrt(2)", digits=6)
    assert complex(*map(float, series.terms[0].total_value)) == pytest.approx(1 / 2j)


def test_a_value_of_the_dimension_reaches_the_alphas_and_the_time_derivative_alike():
    late = ibpws.wavefunction("contact", at="nu=3/2,d=4", dimension="d", dt="k")
    assert late == ibpws.wavefunction("contact", at="nu=3/2", dimension=4, dt="k")


def test_a_value_of_the_dimension_reaches_a_loop():
    late = ibpws.connection("flat-bubble", at="eps=1/3", dimension="3-2*eps")
    assert late == ibpws.connection("flat-bubble", dimension="7/3")


def test_a_dot_product_may_use_the_other_values():
    at = "X=1,k1=2,k2=3,nu1=1/2,nu2=1/2,alpha=-1,dot_k1_k2=k1*k2*cosine,cosine=1/2"
    assert total("contact:2", at=at, grad="k1,k2") == pytest.approx(-3 * 2 / 6j**3)


def test_the_shift_of_a_vertex_takes_such_a_value():
    shift = ibpws.shift("contact:0", vertex=1, by=-1, at="X=2*u,u=3,alpha=-1")
    assert shift.to_sympy() == sympy.Matrix([[-sympy.I / 6]])


@pytest.mark.parametrize(
    ("at", "message"), [("X=2,u=1", "Unknown symbol 'u'"), ("u=2*u", "Unknown symbol 'u'"), ("X=u,u=X", "itself")]
)
def test_a_value_that_would_be_lost_is_refused(at, message):
    with pytest.raises(ibpws.IbpwsError, match=message):
        ibpws.connection("contact", at=at)


def test_the_note_on_a_missing_expansion_names_the_energy(caplog):
    assert ibpws.wavefunction("contact", at="nu=3/2,X=-k", dimension=3).laurent is None
    assert "no energy flows" in caplog.text

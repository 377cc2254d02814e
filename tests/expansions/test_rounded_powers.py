"""A power that holds a rounded square root is printed as a decimal."""

import re

import pytest

import ibpws


@pytest.mark.parametrize(("nu", "shown"), [("sqrt(9/4-3)", "0.866025403784439*I"), ("sqrt(2)", "0.914213562373095")])
def test_the_text_has_no_long_fraction(nu, shown):
    text = str(ibpws.expand("exchange", "Y", observable="in-in", at=f"X1=2,X2=Y,alpha1=-2,alpha2=0,nu={nu}", digits=4))
    assert shown in text and not re.search(r"\d{30}", text)

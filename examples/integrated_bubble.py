"""The flat-space bubble, from its integrand to its ultraviolet pole and a number."""

from math import pi

import ibpws

X1, X2 = 1.3, 2.1
at = f"X1={X1},X2={X2},P=1"

info = ibpws.info("flat-bubble")
print("integrand:", info.basis[0])
print(f"with the measure it closes on {info.masters} masters, with the letters", *info.letters, sep="\n  ")

# At large loop momentum the integrand is 1 / (4 (X1 + X2) l^3), which gives a pole in three dimensions.
series = ibpws.expand("flat-bubble", "eps", dimension="3 - eps", at=at, digits=10)
pole, finite = (term.total_value[0] for term in series.terms[-2:])
print(f"in d = 3 - eps: {pole}/eps + ({finite})")
print(f"the pole from the integrand: {pi / (X1 + X2) / (2 * pi) ** 3:.11g}/eps")

print("in d = 2:", ibpws.evaluate("flat-bubble", dimension=2, at=at, digits=20).total[0])

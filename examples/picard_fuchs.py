"""The Picard-Fuchs operators of Legendre's curves and of the equal-mass sunrise in two dimensions."""

from pathlib import Path

import ibpws

HERE = Path(__file__).parent

legendre = ibpws.connection(HERE / "legendre.toml", at="e=-1")
print(legendre.annihilator("1", "z"))

sunrise = ibpws.connection(HERE / "sunrise.toml", at="M1=1,M2=1,M3=1,d=2")
print(sunrise.annihilator("1/(z1*z2*z3)", "s"))

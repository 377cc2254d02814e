"""The two-site chain: its differential equation, the operator that annihilates it, and a reduction with its proof."""

from pathlib import Path

import ibpws

family = ibpws.load(Path(__file__).with_name("two_sites.toml"))
connection = ibpws.connection(family)
print(connection, connection.annihilator(0, "X1"), sep="\n\n")

# The wavefunction is homogeneous of degree 2 eps.
euler = [((1, 0, 0), "X1"), ((0, 1, 0), "X2"), ((0, 0, 1), "Y"), ((0, 0, 0), "-2*eps")]
assert connection.is_flat() and connection.is_annihilated(0, euler)

reduction = ibpws.reduce(family, "1/((x1 + X1 + Y)**2*(x1 + x2 + X1 + X2))", certificate=True)
print("", reduction, sep="\n")
assert ibpws.verify_certificate(reduction)

"""The closure of the massive bubble with its loop momentum integrated."""

import ibpws

TOTAL = "X1 + X2 + w1 + w2 + Ta + Tb - Sa - Sb"
ENDS = ["X1 + w1 + Ta + Tb", "X2 + w2 + Ta + Tb"]
LINES = "(y1^2 - Ta^2)*(y1^2 - Sa^2)*(y2^2 - Tb^2)*(y2^2 - Sb^2)"
TWIST = {
    "w1": "alpha1 + xia + xib",
    "w2": "alpha2 + xia + xib",
    "(Ta - y1)*(Ta + y1)*(Sa - y1)*(Sa + y1)": "-xia",
    "(Tb - y2)*(Tb + y2)*(Sb - y2)*(Sb + y2)": "-xib",
    "y1": "2*xia + delta",
    "y2": "2*xib + delta",
    "(y1 + y2 - P)*(y1 + y2 + P)*(P + y1 - y2)*(P - y1 + y2)": "e",
    "P": "-1 - 2*e",
}


def test_the_massive_bubble_closes_on_52_masters_with_a_flat_connection():
    psi = f"y1^2*y2^2/({LINES}*({TOTAL}))*(1/({ENDS[0]}) + 1/({ENDS[1]}))"
    connection = ibpws.connection(ibpws.Family("w1 w2 Ta Sa Tb Sb y1 y2", TWIST, [*ENDS, TOTAL], [psi]))
    pairs = [f"{a} {sign} {b}" for a, b in [("P", "X1"), ("P", "X2"), ("X1", "X2")] for sign in "+-"]
    assert set(connection.letters) == {"P", "X1", "X2", *pairs, "2*P + X1 + X2", "2*P - X1 - X2"}
    assert len(connection.basis) == 52 and connection.is_flat()

"""A heavy exchange oscillates in log Y as its energy Y becomes soft. Writes soft_limit.png; needs the extra 'plot'."""

import numpy
from matplotlib.figure import Figure

import ibpws

MU = 2
at = {"X1": 1, "X2": 1, "alpha1": -1, "alpha2": -1, "nu": f"{MU}*I"}
scan = ibpws.evaluate("exchange", at=at, scan="Y=1e-5:1e-1:300:log", observable="in-in", digits=12)
y, correlator = scan.points["Y"], scan.totals.real

figure = Figure(figsize=(7, 3.6), layout="constrained")
axes = figure.subplots()
axes.semilogx(y, correlator)
axes.set(xlabel="Y / X", ylabel="in-in correlator", title=f"Exchange of a field with nu = {MU}i")
figure.savefig("soft_limit.png", dpi=130)

# The signal goes like cos(2 mu log Y + phase), so its maxima are pi / mu apart in log Y.
peaks = numpy.log(y[1:-1][(correlator[1:-1] > correlator[:-2]) & (correlator[1:-1] > correlator[2:])])
spacing = numpy.diff(peaks[:4]).mean()
print(f"Maxima are {spacing:.2f} apart in log Y; pi / mu is {numpy.pi / MU:.2f}. Wrote soft_limit.png.")
assert abs(spacing - numpy.pi / MU) < 0.03

"""A picture of a scan."""

import io
from pathlib import Path

from ibpws.errors import InputError
from ibpws.extras import require
from ibpws.files import Location, write_atomically
from ibpws.results.values import TOTALS, Scan

_FORMATS = ("png", "svg", "pdf")
_DRAWN_MASTERS = 9


def check_plot_path(path: Location, is_scan: bool) -> None:
    """Refuse a plot that could not be made, before its values are paid for."""
    if not is_scan:
        raise InputError("A plot needs a scan (--scan).")
    if Path(path).suffix.lower()[1:] not in _FORMATS:
        raise InputError(f"The name of a plot must end in one of: {', '.join('.' + ending for ending in _FORMATS)}.")
    require("matplotlib", "plot", "A plot")


def plot_scan(scan: Scan, path: Location) -> None:
    """Draw the real and imaginary parts of the total, and of the masters if they are few, against the first symbol."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    name, x = next(iter(scan.points.items()))
    curves = {f"I[{label}]": scan.values[:, k] for k, label in enumerate(scan.basis[:_DRAWN_MASTERS])}
    if scan.rows[0].total:
        curves = (curves if len(scan.basis) <= _DRAWN_MASTERS else {}) | {TOTALS[scan.rows[0].observable]: scan.totals}
    figure = Figure(figsize=(7, 6), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True)
    for label, values in curves.items():
        style = {"linewidth": 1.2} if label.startswith("I[") else {"color": "black", "linewidth": 2}
        top.plot(x, values.real, label=label, **style)
        bottom.plot(x, values.imag, **style)
    top.set_ylabel("real part")
    bottom.set_ylabel("imaginary part")
    bottom.set_xlabel(name, parse_math=False)
    if x.min() > 0 and x.max() > 50 * x.min():
        bottom.set_xscale("log")
    figure.legend(loc="outside right upper")
    stream, style_name = io.BytesIO(), Path(path).suffix.lower()[1:]
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(style_name)
    with rc_context({"svg.hashsalt": "ibpws"}):
        figure.savefig(stream, format=style_name, dpi=130, metadata=undated)
    write_atomically(path, stream.getvalue())

"""A picture of a scan."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING

from ibpws.errors import InputError
from ibpws.extras import require
from ibpws.files import Location, write_atomically
from ibpws.results.result import short_names
from ibpws.results.values import TOTALS, Scan

if TYPE_CHECKING:
    import numpy
    from matplotlib.figure import Figure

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
    """Draw the real and imaginary parts: as maps if the points lie on a grid in two symbols, and else as curves."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    varying = {name: x for name, x in scan.points.items() if x.min() < x.max()} or scan.points
    axes = dict(list(varying.items())[:2])
    figure = Figure(layout="constrained")
    if len(axes) == 2 and all(len(set(x.tolist())) <= 2 * len(x) / 3 for x in axes.values()):
        _maps(figure, axes, *list(_curves(scan).items())[-1 if any(row.total for row in scan.rows) else 0])
    else:
        _lines(figure, *next(iter(axes.items())), _curves(scan))
    stream, style_name = io.BytesIO(), Path(path).suffix.lower()[1:]
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(style_name)
    with rc_context({"svg.hashsalt": "ibpws"}):
        figure.savefig(stream, format=style_name, dpi=130, metadata=undated)
    write_atomically(path, stream.getvalue())


def _curves(scan: Scan) -> dict[str, numpy.ndarray]:
    """Return the masters, if they are few or there is no total, and then the total."""
    values = scan.values
    curves = {f"I[{label}]": values[:, k] for k, label in enumerate(short_names(scan.basis[:_DRAWN_MASTERS]))}
    if any(row.total for row in scan.rows):
        curves = (curves if len(scan.basis) <= _DRAWN_MASTERS else {}) | {TOTALS[scan.rows[0].observable]: scan.totals}
    return curves


def _lines(figure: Figure, name: str, x: numpy.ndarray, curves: dict[str, numpy.ndarray]) -> None:
    figure.set_size_inches(7, 6)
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


def _maps(figure: Figure, axes: dict[str, numpy.ndarray], label: str, values: numpy.ndarray) -> None:
    """Draw each part that is not 0 throughout. A cell without a point, or on a pole, stays blank."""
    import numpy

    (x, columns), (y, rows) = (numpy.unique(column, return_inverse=True) for column in axes.values())
    parts = {"real": values.real, "imaginary": values.imag}
    parts = {name: part for name, part in parts.items() if numpy.nan_to_num(part).any()} or {"real": values.real}
    figure.set_size_inches(5.6 * len(parts), 4.5)
    for panel, (name, part) in zip(figure.subplots(1, len(parts), squeeze=False)[0], parts.items(), strict=True):
        cells = numpy.full((len(y), len(x)), numpy.nan)
        cells[rows, columns] = part
        figure.colorbar(panel.pcolormesh(_edges(x), _edges(y), cells, rasterized=True, **_colours(part)))
        panel.set_title(f"{name} part of {label}", parse_math=False)
        for axis, scale, (symbol, column) in zip(
            (panel.xaxis, panel.yaxis), ("xscale", "yscale"), axes.items(), strict=True
        ):
            axis.set_label_text(symbol, parse_math=False)
            panel.set(**{scale: "log" if _has_even_ratios(numpy.unique(column)) else "linear"})


def _colours(part: numpy.ndarray) -> dict[str, object]:
    """Centre the colours on 0 where the sign changes, and make them logarithmic where the size changes much."""
    import numpy
    from matplotlib.colors import Normalize, SymLogNorm

    finite = part[numpy.isfinite(part)]
    largest, typical = abs(finite).max(initial=0), numpy.median(abs(finite))
    has_both_signs = finite.min(initial=0) < 0 < finite.max(initial=0)
    limits = {"vmin": -largest, "vmax": largest} if has_both_signs else {}
    norm = SymLogNorm(typical / 10, **limits) if largest > 30 * typical > 0 else Normalize(**limits)
    return {"norm": norm, "cmap": "coolwarm" if has_both_signs else "viridis"}


def _edges(centres: numpy.ndarray) -> numpy.ndarray:
    import numpy

    forth, back = (numpy.log, numpy.exp) if _has_even_ratios(centres) else (numpy.asarray, numpy.asarray)
    padded = numpy.pad(forth(centres), 1, "reflect", reflect_type="odd")
    return back((padded[1:] + padded[:-1]) / 2)


def _has_even_ratios(centres: numpy.ndarray) -> bool:
    ratios = centres[1:] / centres[:-1] if centres[0] > 0 and len(centres) > 2 else None
    return ratios is not None and bool(ratios.max() < (1 + 1e-6) * ratios.min())

"""Numerical values of the masters, at one point or at many."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ibpws.algebra import tree
from ibpws.formats.documents.blocks import Block, Paragraph, Table
from ibpws.results import codec
from ibpws.results.codec import Json
from ibpws.results.result import Result, legend, short_names

if TYPE_CHECKING:
    import numpy
    import sympy

Complex = tuple[str, str]
"""Real and imaginary parts as decimal strings."""
ESTIMATE = "estimate"
UNDEFINED = "nan"
"""What stands for the parts and the error of a value that diverges."""
TOTALS = {"wavefunction": "psi", "in-in": "correlator", "ads": "witten", "integral": "integral"}
"""The name of the physical number of each observable. A family's observable is "integral"."""


@dataclass(frozen=True, eq=False, repr=False)
class Values(Result):
    """The masters at one point, each with an absolute error. `total` is the observable's physical number.

    On a pole, `pole` says what diverges. Divergent masters are "nan" or left out, and a divergent total is None.
    """

    kind = "values"
    basis: tuple[str, ...]
    values: tuple[Complex, ...]
    errors: tuple[str, ...]
    error_kind: str = ESTIMATE
    method: str = ""
    observable: str = "wavefunction"
    total: Complex | None = None
    total_error: str | None = None
    pole: str | None = None

    @property
    def diverges(self) -> bool:
        """Whether the point is a true pole, and not only one of the masters."""
        return self.pole is not None and self.total is None

    def to_numpy(self) -> numpy.ndarray:
        """Return the masters as a complex array, rounded to double precision."""
        return _array(self.values)

    def to_sympy(self) -> sympy.Matrix:
        """Return the masters as a column, with all their digits."""
        import sympy

        return sympy.Matrix([sympy.Float(real) + sympy.I * sympy.Float(imaginary) for real, imaginary in self.values])

    def to_mathematica(self) -> str:
        return numerical_mathematica(self)

    def blocks(self) -> list[Block]:
        names: list[str | tree.Node] = [tree.Indexed("I", label) for label in short_names(self.basis)]
        rows = [[name, *value, error] for name, value, error in zip(names, self.values, self.errors, strict=True)]
        if self.total is not None:
            rows.append([TOTALS[self.observable], *self.total, str(self.total_error)])
        note = f"Numerical, by {self.method}. Each error is an absolute estimate, not a rigorous bound."
        table = Table(["master", "real", "imaginary", "error"], rows)
        return [table, *legend(self.basis), *map(Paragraph, filter(None, [self.pole, note]))]


@dataclass(frozen=True, eq=False, repr=False)
class Scan(Result):
    """The masters at many points. `coordinates` has, for each symbol that varies, its value at each point."""

    kind = "scan"
    basis: tuple[str, ...]
    coordinates: dict[str, tuple[str, ...]]
    rows: tuple[Values, ...]
    error_kind: str = ESTIMATE

    @property
    def points(self) -> dict[str, numpy.ndarray]:
        """A real array for each symbol that varies."""
        import numpy

        return {name: numpy.array(column, dtype=float) for name, column in self.coordinates.items()}

    @property
    def values(self) -> numpy.ndarray:
        """A complex array with a row for each point and a column for each master."""
        return _array([row.values for row in self.rows])

    @property
    def errors(self) -> numpy.ndarray:
        """The estimated absolute errors of the digits in `rows`, in the shape of `values`."""
        import numpy

        return numpy.array([row.errors for row in self.rows], dtype=float)

    @property
    def totals(self) -> numpy.ndarray:
        """The physical number at each point, and NaN where there is none."""
        return _array([row.total or (UNDEFINED, UNDEFINED) for row in self.rows])

    def to_numpy(self) -> numpy.ndarray:
        """Return `values`."""
        return self.values

    def to_csv(self) -> str:
        """Return one line for each point. Every heading starts with a letter, so none is read as a formula."""
        stream = io.StringIO()
        header, rows = self._table()
        csv.writer(stream, lineterminator="\n").writerows([header, *rows])
        return stream.getvalue()

    def to_mathematica(self) -> str:
        return numerical_mathematica(self)

    def __str__(self) -> str:
        return self.to_csv().removesuffix("\n")

    def _table(self) -> tuple[list[str], list[list[str]]]:
        has_total = any(row.total for row in self.rows)
        names = [f"I[{label}]" for label in short_names(self.basis)] + [TOTALS[self.rows[0].observable]] * has_total
        header = [*self.coordinates, *(f"{part} {name}" for name in names for part in ("re", "im", "error estimate"))]
        lines = []
        for k, row in enumerate(self.rows):
            cells = [cell for value, error in zip(row.values, row.errors, strict=True) for cell in (*value, error)]
            total = [*row.total, str(row.total_error)] if row.total else [UNDEFINED] * 3 * has_total
            lines.append([*(column[k] for column in self.coordinates.values()), *cells, *total])
        return header, lines

    def blocks(self) -> list[Block]:
        return [Table(*self._table())]

    def preview(self) -> list[Block]:
        varied = ", ".join(self.coordinates)
        return [
            Paragraph(f"{len(self.basis)} masters at {len(self.rows)} points in {varied}; see .values and .to_csv().")
        ]

    def as_data(self) -> Json:
        data = super().as_data()
        return data | {"rows": [{key: item for key, item in row.items() if key != "basis"} for row in data["rows"]]}

    @classmethod
    def from_data(cls, data: Json) -> Scan:
        return super().from_data(data | {"rows": [row | {"basis": data["basis"]} for row in data["rows"]]})


def _array(values: Sequence[object]) -> numpy.ndarray:
    import numpy

    parts = numpy.array(values, dtype=float)
    return parts[..., 0] + 1j * parts[..., 1] if parts.size else parts.astype(complex)


def numerical_mathematica(result: Result) -> str:
    """Write the decimal strings as numbers."""
    text = codec.mathematica_text({"kind": result.kind} | result.as_data()).replace(f'"{UNDEFINED}"', "Indeterminate")
    return re.sub(r'"(-?[0-9][0-9.]*)(?:e\+?(-?[0-9]+))?"', lambda m: m[1] + (f"*^{m[2]}" if m[2] else ""), text)

"""A diagram's values in double precision, at all the points where that gives the digits that are asked for."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy

from ibpws.algebra.rational import Rational
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import energies
from ibpws.diagrams.labels import COLLAPSED
from ibpws.errors import IbpwsError
from ibpws.parallel.runner import Runner
from ibpws.physics.divergence import divergent_masters
from ibpws.results.values import ESTIMATE, UNDEFINED, Complex, Values
from ibpws.routes.time_integrals.doubles.batch import CIRCLE, Batch, Sums
from ibpws.routes.time_integrals.doubles.late import Resonance
from ibpws.routes.time_integrals.integrands import master
from ibpws.subjects.diagram.pointwise import Pointwise
from ibpws.subjects.protocol import Point

DOUBLES = "quadrature and the late-time series, in double precision"
_SUSPECTS = 8
_WORTH_A_WITNESS = 3
_INTEGRALS_AT_ONCE, _POINTS_AT_ONCE = 12_000, 512
Found = tuple[numpy.ndarray, numpy.ndarray]
"""Values and errors, with a row for each integral and a column for each point."""


@dataclass(frozen=True)
class _Job:
    """The points `members` as a batch. If the masters have a `pole`, only one that shows it is listed."""

    batch: Batch
    members: list[int]
    total: Sums
    masters: Sums
    regulated: tuple[bool, bool] = False, False
    pole: str | None = None

    def only(self, places: list[int]) -> "_Job":
        return replace(self, batch=self.batch.only(places), members=[self.members[k] for k in places])


def fast_rows(pointwise: Pointwise, points: Sequence[Point], digits: int, runner: Runner) -> list[Values | None]:
    """Return the values at each point, or None where balls are needed."""
    rows: list[Values | None] = [None] * len(points)
    basis, observable = pointwise.diagram.basis, pointwise.diagram.observable
    undefined = [((UNDEFINED, UNDEFINED), UNDEFINED)] * len(basis)
    for job, (total, masters) in estimates(pointwise, points, runner):
        is_good = _has_digits(total, digits, 0) & _has_digits(masters, digits, 1e-3 if len(points) > 1 else 1e-6)
        good = numpy.flatnonzero(is_good).tolist()
        for column, totals, found in zip(
            good, _printed(total, good, digits), _printed(masters, good, digits), strict=True
        ):
            values, errors = zip(*(found or undefined), strict=True)
            number, error = totals[0] if totals else (None, None)
            rows[job.members[column]] = Values(
                basis, values, errors, ESTIMATE, DOUBLES, observable, number, error, job.pole
            )
    return rows


def estimates(
    pointwise: Pointwise, points: Sequence[Point], runner: Runner
) -> Iterator[tuple[_Job, tuple[Found, Found]]]:
    """Return batches of the points that doubles can be tried on, each with its total and its masters."""
    names, groups = pointwise.diagram.parameters, dict[tuple[Rational, ...], list[int]]()
    for k, point in enumerate(points if all(energy.is_real for energy in energies(pointwise.diagram)) else ()):
        groups.setdefault(tuple(point[name] for name in names), []).append(k)
    jobs: list[_Job] = []
    for values, members in groups.items():
        # Whatever is wrong with a point, the balls will name it.
        with suppress(IbpwsError, OverflowError, Resonance, numpy.linalg.LinAlgError), numpy.errstate(all="ignore"):
            jobs += _jobs(pointwise, dict(zip(names, values, strict=True)), points, members)
    return zip(jobs, replace(runner, checkpoint=None).map(_work, None, jobs, "evaluating"), strict=True)


def _jobs(pointwise: Pointwise, exponents: Point, points: Sequence[Point], members: list[int]) -> Iterator[_Job]:
    """Yield the work on the points that share these exponents, in batches that need about the same panels."""
    diagram, put = pointwise.diagram.at(exponents), Substitution(exponents)
    parts = {part: part.at(exponents) for part in dict.fromkeys(x.diagram for x in pointwise.terms or ())}
    terms = [term.mapped(put, parts[term.diagram]) for term in pointwise.terms or ()]
    first = points[members[0]]
    columns = {
        name: numpy.array([points[k][name].as_fraction() for k in members], object) for name in first.keys() - exponents
    }
    batch = Batch((diagram, *parts.values()), max((term.degree for term in terms), default=0), columns)
    spans = numpy.broadcast_to(batch.spans(), len(members))
    order = [k for k in numpy.argsort(spans, kind="stable").tolist() if spans[k] < numpy.inf]
    if not order:
        return
    job = _Job(
        batch, members, [] if pointwise.terms is None else [terms], [[master(diagram, x)] for x in diagram.labels]
    )
    job = _planned(pointwise, job.only(order[len(order) // 2 :][:1]), points, len(order) >= _WORTH_A_WITNESS)
    job = replace(job, batch=batch, members=members)
    count = (len(terms) + len(job.masters)) * (CIRCLE if any(job.regulated) else 1)
    size = max(1, min(_POINTS_AT_ONCE, _INTEGRALS_AT_ONCE // count))
    yield from (job.only(order[start : start + size]) for start in range(0, len(order), size))


def _planned(pointwise: Pointwise, job: _Job, points: Sequence[Point], is_many: bool) -> _Job:
    """Learn from a job of one point which integrals need a regulator, and whether the masters diverge.

    Doubles can show that a residue is there, but not that it is absent. That takes a witness: a point in general
    position at which balls find no pole, so that the residues vanish identically.
    """
    diagram, point = job.batch.diagrams[0], points[job.members[0]]
    suspects = sorted(divergent_masters(diagram), key=lambda k: (-diagram.labels[k].count(COLLAPSED), k))
    suspects = suspects[:: len(suspects) // _SUSPECTS + 1]
    divergent = next((job.masters[k] for k in suspects if job.batch.diverges(job.masters[k][0])[0]), None)
    if divergent is not None:
        if not job.total:
            raise Resonance
        job = replace(job, masters=[divergent], pole=pointwise.masters_pole(point))
    regulated = job.batch.is_resonant(job.total), not job.pole and job.batch.is_resonant(job.masters)
    if regulated[0] or (regulated[1] and suspects):
        moved = {
            name: point[name] * (1 + Fraction((k + 2) ** 3, 1009)) for k, name in enumerate(sorted(job.batch.columns))
        }
        witness = pointwise.row(point | moved, 2) if is_many else None
        if witness is None or (witness.pole and not (job.pole and witness.total.values)):
            raise Resonance
    return replace(job, regulated=regulated)


def _work(_: None, job: _Job) -> tuple[Found, Found]:
    """Return the total and the masters. A point that is unlike the one that the job was planned on gets NaN."""
    batch, count, split = job.batch, len(job.members), len(job.total)
    try:
        with numpy.errstate(all="ignore"):
            if job.pole:
                values, errors = batch.estimates(job.total, job.regulated[0])
                errors = numpy.where(batch.diverges(job.masters[0][0]), errors, numpy.nan)
            else:
                values, errors = batch.estimates([*job.total, *job.masters], any(job.regulated))
    except (Resonance, numpy.linalg.LinAlgError):
        values = errors = numpy.full((split + 1, 1), numpy.nan)
    values, errors = (numpy.broadcast_to(x, (len(x), count)) for x in (values, errors))
    return (values[:split], errors[:split]), (values[split:], errors[split:])


def _has_digits(found: Found, digits: int, floor: float) -> numpy.ndarray:
    """Say where all the values have the digits. None counts as smaller than `floor` times the largest, and one that
    is 0 within its error is held to the largest's accuracy."""
    sizes, errors = abs(found[0]), found[1]
    with numpy.errstate(all="ignore"):
        scales = numpy.maximum(sizes, numpy.where(sizes <= errors, 1, floor) * sizes.max(axis=0, initial=0))
        return ((errors < 0.7 * 10.0**-digits * scales) & (scales > 1e-280) & (scales < numpy.inf)).all(axis=0)


def _printed(found: Found, columns: list[int], digits: int) -> list[list[tuple[Complex, str]]]:
    """Return the text of each point's values by the rules of `subjects.values.printed`, which is too slow for this."""
    values, errors = (x[:, columns].T for x in found)
    rounding = abs(values) * 10.0 ** -(digits + 1)
    parts = numpy.stack([values.real, values.imag])
    kept = numpy.where(abs(parts) <= numpy.maximum(errors, rounding / 10), 0, parts)
    errors = 1.1 * (errors + rounding + abs(parts - kept).sum(axis=0))
    style = f"#.{digits + 2}g"

    def text(x: float, style: str) -> str:
        return format(x, style).replace("e-0", "e-").replace("e+0", "e+").removesuffix(".") if x else "0"

    return [
        [((text(x, style), text(y, style)), text(error, ".1e")) for x, y, error in zip(*point, strict=True)]
        for point in zip(*kept.tolist(), errors.tolist(), strict=True)
    ]

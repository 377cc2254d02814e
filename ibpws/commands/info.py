"""`ibpws info`."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

from ibpws.algebra.factored import factored_tree, polynomial_order
from ibpws.algebra.operator import factor_entries
from ibpws.algebra.rational import Rational
from ibpws.cohomology import flats
from ibpws.cohomology.twist import Twist
from ibpws.commands.connection import generic_connection, job_connection
from ibpws.commands.job import Job, Options, command
from ibpws.diagrams import drawing as diagram_drawing
from ibpws.errors import InputError, PoleError
from ibpws.euler.integral import EulerIntegral
from ibpws.families import drawing as family_drawing
from ibpws.files import Location, write_atomically
from ibpws.results.records import Info
from ibpws.sources.load import Source


@command
def info(
    source: Source,
    *,
    rank: bool = False,
    draw: Location | None = None,
    kira: Location | None = None,
    method: str = "ibp",
    **options: Unpack[Options],
) -> Info:
    """Return the variables, hyperplanes, masters, letters and resonances.

    `rank` adds the rank of the whole cohomology, from the Euler characteristic. `draw` writes an SVG picture of
    a diagram or a two-variable arrangement, and `kira` writes a family's IBP system for Kira. Here `at` acts on a
    family before the reduction, as it may change the arrangement.

    >>> info("frw-chain:3", rank=True).rank
    25
    """
    job = Job(source, options, method)
    if not job.is_diagram and job.given:
        job = Job(job.source.at(job.given), options | {"at": None})
    if draw is not None:
        if Path(draw).suffix.lower() not in (".svg", ""):
            raise InputError(f"The picture is SVG; name the file {Path(draw).stem}.svg.")
        write_atomically(draw, picture(job))
    if kira is not None:
        if job.is_diagram:
            raise InputError("The export for Kira needs a family, and this source is a diagram.")
        write_atomically(kira, job.source.to_kira())
    return job_info(job, rank)


def picture(job: Job) -> str:
    return (
        diagram_drawing.draw(job.source) if job.is_diagram else family_drawing.draw(_twist(job), job.source.kinematics)
    )


def job_info(job: Job, rank: bool) -> Info:
    twist, source = _twist(job), job.source
    resonances = dict.fromkeys(_alpha_poles(job), "") if job.is_diagram else flats.resonances(twist)
    return Info(
        basis=job.basis,
        masters=len(job.basis),
        letters=tuple(map(factored_tree, _letters(job))),
        variables=twist.arrangement.variables,
        kinematics=source.kinematics,
        parameters=source.parameters,
        hyperplanes=tuple(zip(twist.arrangement.hyperplanes, twist.exponents, strict=True)),
        prefactors=twist.prefactors,
        resonances=tuple(resonances),
        flats=None if job.is_diagram else tuple(resonances.values()),
        lines=tuple(line.name for line in source.lines) if job.is_diagram else None,
        rank=abs(flats.euler_characteristic(twist.arrangement)) if rank else None,
    )


def _letters(job: Job) -> Sequence[Rational]:
    try:
        return job_connection(job)._letters()
    except PoleError as error:
        logging.getLogger("ibpws").warning("A is singular, and the letters that vanish are left out. %s", error)
    images = filter(None, map(job.values, generic_connection(job)._letters()))
    return sorted({f for image in images for f in image.factor()[1]}, key=polynomial_order)


def _twist(job: Job) -> Twist:
    return EulerIntegral(job.source).twist if job.is_diagram else job.source._twist


def _alpha_poles(job: Job) -> list[Rational]:
    """Return the resonances that touch a diagram's masters: the poles of the shifts that raise an alpha."""
    inverses = map(job.contiguity.route.lowering_inverse, range(len(job.generic.vertices)))
    poles = {pole for inverse in inverses for entry in factor_entries(inverse) for pole in entry.poles}
    return sorted({job.values(p) for p in poles if p.symbols <= set(job.generic.parameters)}, key=polynomial_order)

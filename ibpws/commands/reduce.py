"""`ibpws reduce`."""

import logging
from typing import Any, Unpack

from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.basis import Basis
from ibpws.cohomology.reducer import Reducer
from ibpws.commands.job import Job, Options, command
from ibpws.diagrams.diagram import generic, same_form, slot_values
from ibpws.euler.integral import EulerIntegral
from ibpws.euler.masters import master_forms
from ibpws.families.reduction import reduction
from ibpws.families.system import System
from ibpws.results.records import Reduction
from ibpws.sources.load import Source
from ibpws.syntax.read import check_symbols, expression, summands


@command
def reduce(
    source: Source, expr: Any, *, certificate: bool = False, steps: bool = False, **options: Unpack[Options]
) -> Reduction:
    """Return the integral of twist * expr in terms of the masters, exactly.

    `expr` is a rational function with poles on the arrangement; for a diagram, it is in the Euler variables that
    `info` lists, and shares the masters' normalisation. `certificate` adds the primitive that proves the result.

    >>> from ibpws import Family
    >>> reduce(Family(["t"], {"t": "a", "1 - t": "b"}, masters=["1"]), "t").coefficients
    ((a + 1)/(a + b + 2),)
    """
    job = Job(source, options)
    system, values = _diagram_system(job) if job.is_diagram else (job.system, job.values)
    terms = summands(expression(expr))
    check_symbols(terms, system.arrangement.variables + job.loaded.kinematics + job.loaded.parameters)
    result = reduction(system, terms, values, certificate, steps)
    if extra := len(result.basis) - len(system.names):
        logging.getLogger("ibpws").warning(
            "The integrand leaves the masters' span; %d dlog forms were added to the basis.", extra
        )
    return result


def _diagram_system(job: Job) -> tuple[System, Substitution]:
    """The integrand is written in the diagram's own energies, so only the exponents are made generic."""
    diagram, _ = generic(same_form(job.loaded, job.source), with_energies=False)
    integral = EulerIntegral(diagram, reserved=job.loaded.parameters + job.source.kinematics + job.source.parameters)
    masters = master_forms(integral)
    system = System(Basis(Reducer(integral.twist), masters, job.runner), diagram.basis, diagram.kinematics, masters)
    return system, Substitution(job.given | slot_values(diagram, job.source))

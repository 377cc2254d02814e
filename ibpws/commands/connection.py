"""`ibpws connection`."""

from dataclasses import replace
from typing import Unpack

from ibpws.commands.job import Job, Options, command
from ibpws.results.connection import Connection
from ibpws.sources.load import Source

_HOW = (
    "The derivative is taken with the poles of each term held fixed, so it acts on the twist alone: a factor L^a "
    "gives a dL/L, and partial fractions turn that into dlog forms. Each passage is one row of one letter's matrix."
)


@command
def connection(source: Source, *, method: str = "ibp", steps: bool = False, **options: Unpack[Options]) -> Connection:
    """Return A in dI = A I, exactly. With `steps`, it carries the identities that were used.

    >>> connection("contact").letters
    ('k', 'X + k', 'X - k')
    """
    job = Job(source, options, method)
    result = job_connection(job)
    if steps:
        from ibpws.families.proof import Tracer

        tracer = Tracer(job.system)
        tracer.add_derivatives()
        result = replace(result, steps=tracer.steps(_HOW + job.late_values()))
    return result


def job_connection(job: Job) -> Connection:
    result = generic_connection(job)
    return result._substituted(job.values, job.basis) if job.values.values else result


def generic_connection(job: Job) -> Connection:
    """Return A before values are put in."""
    if job.is_diagram:
        return Connection(job.basis, job.generic.kinematics, job.contiguity.route.connection())
    result: Connection = job.system.connection()
    return result

"""The options that the commands share, and the subject that they lead to."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import TYPE_CHECKING, ParamSpec, TypedDict, TypeVar

from ibpws import limits
from ibpws.algebra.size import size_limit
from ibpws.errors import LimitError, unknown
from ibpws.files import Location
from ibpws.formats.syntax.read import Value, Values, whole_number
from ibpws.formats.syntax.user_names import keeps_names
from ibpws.parallel.collection import paused_collection
from ibpws.parallel.runner import Runner, kept_workers
from ibpws.parallel.threads import one_at_a_time
from ibpws.routes.contiguity import METHODS
from ibpws.sources.load import Source, load
from ibpws.subjects.kinds import subject_of
from ibpws.subjects.protocol import Subject
from ibpws.subjects.setting import Choices

if TYPE_CHECKING:
    from ibpws.results.shift import ShiftRequest

P = ParamSpec("P")
T = TypeVar("T")


class Options(TypedDict, total=False):
    """The keywords that every command with a source takes; docs/commands.md describes them."""

    at: Values
    dimension: Value | None
    observable: str | None
    branches: str | None
    whole: bool
    region: object
    integrate: bool
    max_masters: int
    max_size: float | None
    jobs: int
    scheduler: str | None
    checkpoint: Location | None


def command(function: Callable[P, T]) -> Callable[P, T]:
    """Run a command alone among the threads, with the cycle collector paused and one set of workers throughout."""

    @keeps_names
    @wraps(function)
    def run(*arguments: P.args, **keywords: P.kwargs) -> T:
        with one_at_a_time("command"), paused_collection(), kept_workers(), size_limit(keywords.get("max_size")):
            return function(*arguments, **keywords)

    return run


def open_subject(source: Source, options: Options, method: str = "ibp", hidden: Iterable[str] = ()) -> Subject:
    """Load a source, and apply the options to it."""
    for key in options:
        if key not in Options.__annotations__:
            raise unknown("option", key, Options.__annotations__)
    if str(method).lower() not in METHODS:
        raise unknown("method", method, METHODS)
    jobs = whole_number(options.get("jobs", 1), "The number of jobs")
    choices = Choices(
        at=options.get("at"),
        dimension=options.get("dimension"),
        observable=options.get("observable"),
        branches=options.get("branches"),
        whole=options.get("whole", False),
        region=options.get("region"),
        integrate=bool(options.get("integrate")),
        method=str(method).lower(),
        runner=Runner(jobs, options.get("scheduler"), options.get("checkpoint")),
        hidden=frozenset(hidden),
    )
    return subject_of(load(source, max_masters=options.get("max_masters", limits.MASTERS)), choices)


def shift_request(
    line: str | None, vertex: int | str | None, exponent: str | None, by: int, with_alpha: bool
) -> "ShiftRequest":
    """Return the shift that some keywords ask for, under the names that the user wrote."""
    from ibpws.results.shift import ShiftRequest

    by = whole_number(by, "The step of a shift")
    if abs(by) > limits.SHIFT:
        raise LimitError(f"A shift by {by} is above the limit of {limits.SHIFT}.")
    line, vertex, exponent = (None if name is None else str(name) for name in (line, vertex, exponent))
    return ShiftRequest(line, vertex, exponent, by, bool(with_alpha))

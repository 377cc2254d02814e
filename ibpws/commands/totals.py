"""The keywords that say what a command's total is."""

from collections.abc import Iterable, Sequence

from ibpws import limits
from ibpws.algebra.rational import symbol_names
from ibpws.algebra.ring import fresh_name
from ibpws.commands.options import Options, open_subject
from ibpws.errors import LimitError
from ibpws.formats.syntax.read import Value, assignments, expression, named_items, rational, summands, whole_number
from ibpws.physics.request import TotalRequest, checked_part
from ibpws.sources.load import Source, load
from ibpws.subjects.protocol import Subject

Ends = Sequence[str] | str
Pairs = Sequence[str | Sequence[str]] | str


def open_total(
    source: Source,
    options: Options,
    integrand: Value | None,
    part: str,
    dt: Ends,
    grad: Pairs,
    symmetrise: bool,
    method: str = "ibp",
    hidden: Iterable[str] = (),
) -> tuple[Subject, TotalRequest]:
    """Open a subject. What `at` gives to d and to dot products, which derivatives bring, goes to the request.

    `hidden` has the symbols that the values held before their square roots were rounded.
    """
    part = checked_part(part)
    loaded = load(source, max_masters=options.get("max_masters", limits.MASTERS))
    own = loaded.kinematics + loaded.parameters
    items = named_items(options.get("at"))
    d = fresh_name("d", own + symbol_names(rational(value) for name, value in items if not name.startswith("d_")))
    taken = own + symbol_names([rational(options.get("dimension") or 0)])
    taken += (d,) * bool(options.get("integrate") or getattr(loaded, "is_integrated", False))  # The measure has it.
    names = [name for name, _ in items if name not in taken and (name == d or name.startswith("dot_"))]
    brought: dict[str, Value] = {}
    if names and (dt or grad):
        values = assignments(options.get("at"), dict(items))
        brought = {name: values[name] for name in names}
        hidden = {*hidden, *symbol_names(rational(value) for name, value in items if name in brought)}
        options = options | {"at": {name: value for name, value in items if name not in brought}}
    terms = None if integrand is None else summands(expression(integrand))
    times, gradients = [dt] if isinstance(dt, str) else dt, [grad] if isinstance(grad, str) else grad
    request = TotalRequest(terms, part, times, gradients, bool(symmetrise), d, brought)
    return open_subject(loaded, options, method, hidden), request


def checked_digits(digits: int) -> int:
    """Return the number of significant digits that a user asks for."""
    digits = whole_number(digits, "The number of digits")
    if not 1 <= digits <= limits.DIGITS:
        raise LimitError(f"The number of digits must be a whole number from 1 to {limits.DIGITS}, not {digits}.")
    return digits

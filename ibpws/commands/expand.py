"""`ibpws expand`."""

from typing import Unpack

from ibpws import limits
from ibpws.commands.options import Options, command
from ibpws.commands.points import rounded_at, under_roots
from ibpws.commands.totals import Ends, Pairs, checked_digits, open_total
from ibpws.errors import InputError, LimitError, shortened, unknown
from ibpws.formats.syntax.read import Value, aliases, rational
from ibpws.results.expansion import Expansion
from ibpws.sources.load import Source
from ibpws.subjects.expansion import ExpansionRequest, in_kinematics, in_parameter


@command
def expand(
    source: Source,
    variable: Value,
    *,
    order: Value = 0,
    digits: int = 16,
    symbol: bool = False,
    exact: bool | None = None,
    integrand: Value | None = None,
    part: str = "connected",
    dt: Ends = (),
    grad: Pairs = (),
    symmetrise: bool = False,
    **options: Unpack[Options],
) -> Expansion:
    """Return the series of the masters and the total about `variable` = 0, through the powers of real part `order`.

    In a parameter it is a Laurent series: exact in multiple polylogarithms where the exponents tend to integers, with
    their symbols if `symbol` is set, and in numbers if `at` gives every other symbol one. `exact` insists on the
    expressions, or leaves them out. In an energy the series has complex powers and logarithms. It is numerical,
    but a diagram's negative powers of its total energy are exact where symbols are left.
    The total is that of `evaluate`.

    >>> print(expand("contact:0", "alpha", observable="ads").terms[1].total)
    -EulerGamma - log(X)
    """
    bound = rational(order).as_fraction()
    if bound is None:
        raise InputError(f"The order must be a real number, not {shortened(str(order))}.")
    if abs(bound) > limits.ORDER:
        raise LimitError(f"The order {bound} is beyond the limit of {limits.ORDER}.")
    digits = checked_digits(digits)
    if symbol and exact is False:
        raise InputError("A symbol is that of an exact expression, so --symbol and --no-exact exclude each other.")
    roots = under_roots(options.get("at"))
    if rounded := rounded_at(options.get("at"), digits):
        if exact or symbol:
            raise InputError("A value holds a square root that is not rational, so the series can only be numerical.")
        options, exact = options | {"at": rounded}, False
    subject, total = open_total(source, options, integrand, part, dt, grad, symmetrise, hidden=roots)
    setting = subject.setting
    kinematics, parameters = setting.images(setting.kinematics), setting.images(setting.parameters)
    name = aliases(parameters)(rational(variable)).as_symbol()
    if name is None:
        raise InputError(
            f"The series is about 0 in one symbol, which {shortened(str(variable))} is not. "
            "Bring a symbol in with --at, as in --at nu=3/2+eps or --at X2=E-X1."
        )
    if name not in kinematics + parameters:
        if name in setting.own:
            raise InputError(f"{name} is given a value, so there is no series in it.")
        raise unknown("symbol", name, kinematics + parameters)
    request = ExpansionRequest(name, bound, digits, bool(symbol), exact)
    series = subject.expansions(total)
    if name in parameters:
        return in_parameter(series, request)
    others = ", ".join(x for x in series.numbers.symbols if x != name)
    if symbol or not (exact or (others and exact is None)):
        return in_kinematics(series, request)
    try:
        return subject.singular_series(total, name, bound)
    except InputError as error:
        raise InputError(f"{error}{others and f' Numbers need a value (--at) for {others}.'}") from None

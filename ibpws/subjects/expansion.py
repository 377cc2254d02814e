"""From a subject's closed forms, numbers and local systems to the expansion that a user is handed."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import acb

from ibpws import limits
from ibpws.algebra.balls import Ball, Estimate, parts, precision, size
from ibpws.algebra.polylogs import Polylog
from ibpws.algebra.rational import constant
from ibpws.errors import InputError, LimitError, PoleError
from ibpws.results.expansion import NO_VALUE, Expansion, Signal, Term
from ibpws.results.values import ESTIMATE, UNDEFINED
from ibpws.solving.domain import NoExactForm
from ibpws.solving.exact_series import Closed
from ibpws.solving.frobenius import Key
from ibpws.solving.local_series import LocalExpansion
from ibpws.solving.written import written, written_symbol
from ibpws.subjects.protocol import Expansions, Numbers
from ibpws.subjects.values import Row, as_values, printed

FROBENIUS = "the Frobenius series of the differential equation, matched to the values at one point"
_RETRIES = 2
_log = logging.getLogger("ibpws")


@dataclass(frozen=True)
class ExpansionRequest:
    """The keywords of `ibpws.expand`. `exact` is None if the expressions are wanted only where they come cheaply."""

    variable: str
    order: Fraction
    digits: int
    symbol: bool
    exact: bool | None


def in_parameter(source: Expansions, request: ExpansionRequest) -> Expansion:
    """Return the Laurent series: exact where it can be, and as numbers where every other symbol has one."""
    order, missing = math.floor(request.order), _missing(source.numbers, request.variable)
    result = Expansion(source.basis, request.variable, (), constant(request.order), source.observable)
    if request.exact is False and missing:
        raise InputError(missing)
    if request.exact is not False:
        is_optional = not (missing or request.exact or request.symbol)
        words = math.inf if request.exact else limits.WORDS / (20 if is_optional else 1)
        try:
            result = _exact(result, source, request, words)
        except (NoExactForm, LimitError) as error:
            if not is_optional:
                raise (InputError(f"{error} {missing}") if missing else error) from None
            if isinstance(error, LimitError):
                _log.warning("%s Only the numbers are given.", error)
    if missing:
        return result
    rows = source.numbers.laurent({}, request.variable, order, request.digits)
    if not rows:
        return result
    first, exact = rows[min(rows)], {int(parts(term.power)[0]): term for term in result.terms}
    zero = Row(_zeroed(first.masters), _zeroed(first.total), "")
    basis = source.basis if first.masters.values else ()
    result = replace(result, basis=basis, method=first.method, error_kind=ESTIMATE, pole=first.pole)
    if not basis:
        exact = {n: replace(term, masters=None, symbols=None) for n, term in exact.items()}
    present = (n for n, row in rows.items() if any(abs(x) > 0 for side in row[:2] for x in side.values))
    powers = range(min({0, *exact, *present}), order + 1)
    terms = (_numbered(exact.get(n, Term(constant(n))), rows.get(n, zero), request.digits) for n in powers)
    return replace(result, terms=tuple(terms))


def _exact(result: Expansion, source: Expansions, request: ExpansionRequest, words: float) -> Expansion:
    expander, masters, totals = source.closed_forms(request.variable, words)
    order = math.floor(request.order)
    series = expander.expanded([Closed({}) if form is None else form for form in (*masters, *totals)], order)
    terms = []
    for n in range(min([0, *(power for each in series for power in each)]), order + 1):
        values = [each.get(n, Polylog({})) for each in series]
        own, total = values[: len(masters)], values[len(masters) :]
        nodes = tuple(NO_VALUE if form is None else written(x) for form, x in zip(masters, own, strict=True))
        term = Term(constant(n), 0, nodes or None, written(*total) if total else None)
        if request.symbol:
            words_of_total = written_symbol(*total) if total else None
            term = replace(term, symbols=tuple(map(written_symbol, own)) or None, total_symbol=words_of_total)
        terms.append(term)
    domain = expander.domain
    result = replace(result, terms=tuple(terms), domain=tuple(domain.conditions))
    result = replace(result, exceptions=tuple(domain.exceptions(x for each in series for x in each.values())) or None)
    return replace(result, pole=f"They have no value at a generic {request.variable}.") if None in masters else result


def in_kinematics(source: Expansions, request: ExpansionRequest) -> Expansion:
    """Return the series in complex powers and logarithms, for a small positive value of the variable."""
    if request.symbol:
        raise InputError(f"{request.variable} is a kinematic symbol; only a series in a parameter has symbols.")
    if missing := _missing(source.numbers, request.variable):
        raise InputError(missing)
    local = LocalExpansion(source.local_systems(request.variable), request.variable)
    (probe,) = local.settle(lambda x: source.numbers.rows([{request.variable: constant(x)}], 3))
    method = FROBENIUS
    if local.anchor != local.start:
        path = f"from {request.variable} = {local.anchor} through Im {request.variable} < 0"
        _log.warning("The integrals do not exist at small %s, and are continued %s.", request.variable, path)
        method += f", continued {path}"
    if probe.diverges:
        raise PoleError(f"{probe.pole} That is so at every {request.variable}; expand in a parameter instead.")
    count = len(source.basis)
    masters = [k for k, error in enumerate(probe.errors) if error != UNDEFINED]
    rows = _settled(local, masters, [count] * (probe.total is not None), request)
    terms = tuple(_padded(_numbered(Term(*key), row, request.digits), masters, count) for key, row in rows.items())
    result = Expansion(
        source.basis if masters else (), request.variable, terms, constant(request.order), source.observable
    )
    signals = tuple(_signals(rows, request.digits)) or None
    return replace(result, signals=signals, method=method, error_kind=ESTIMATE, pole=probe.pole)


def _settled(local: LocalExpansion, masters: list[int], total: list[int], request: ExpansionRequest) -> dict[Key, Row]:
    """Return the terms that do not vanish within their errors, with more digits until each has those asked for."""
    level = request.digits + local.guard_digits(request.order)
    for _ in range(_RETRIES + 1):
        found, rows = local.terms(masters + total, request.order, level), {}
        with precision(level):
            for key in sorted(found, key=lambda key: (*parts(key[0]), -key[1])):
                own, summed = ([found[key].get(k, acb(0)) for k in side] for side in (masters, total))
                if not all(x.contains(0) for x in own + summed):
                    rows[key] = Row(_estimate(own), _estimate(summed), FROBENIUS)
            known = [x for row in rows.values() for x in row[:2] if _is_nonzero(x)]
            missing = max((x.missing_digits(request.digits) for x in known), default=0)
        if missing <= 0:
            return rows
        level += 3 + math.ceil(min(missing, level))
    _log.warning("The coefficients did not settle to %d digits; see their errors.", request.digits)
    return rows


def _estimate(balls: Sequence[Ball]) -> Estimate:
    values = [acb(0) if x.contains(0) else x.mid() for x in balls]
    return Estimate(values, [size(x - value) for x, value in zip(balls, values, strict=True)])


def _zeroed(found: Estimate) -> Estimate:
    """Return zeros in place of the numbers, but for those that are "nan"."""
    return Estimate([x * 0 for x in found.values], [x * 0 for x in found.errors])


def _is_nonzero(estimate: Estimate) -> bool:
    return any(value != 0 for value in estimate.values)


def _signals(rows: dict[Key, Row], digits: int) -> Iterator[Signal]:
    for (power, log), row in rows.items():
        (real, frequency), partner = parts(power), rows.get((power.conjugate(), log))
        if frequency > 0 and partner and _is_nonzero(row.total):
            with precision(digits):
                value, error = row.total.values[0], 2 * (row.total.errors[0] + partner.total.errors[0])
                if not abs(value - partner.total.values[0].conjugate()) > error:
                    amplitude = printed(acb(2 * abs(value)), error, digits)
                    phase = printed(acb(value.arg()), error / abs(value), digits)
                    yield Signal(
                        constant(real), log, constant(frequency), amplitude[0][0], amplitude[1], phase[0][0], phase[1]
                    )


def _numbered(term: Term, row: Row, digits: int) -> Term:
    found = as_values(row, (), "", digits)
    values = tuple(
        (UNDEFINED, UNDEFINED) if e == UNDEFINED else x for x, e in zip(found.values, found.errors, strict=True)
    )
    numbers = replace(term, values=values or None, errors=found.errors or None)
    return replace(numbers, total_value=found.total, total_error=found.total_error)


def _padded(term: Term, masters: list[int], count: int) -> Term:
    """Return a term with "nan" for the masters that have no value."""
    if term.values is None or term.errors is None:
        return term
    values, errors = dict(zip(masters, term.values, strict=True)), dict(zip(masters, term.errors, strict=True))
    return replace(
        term,
        values=tuple(values.get(k, (UNDEFINED, UNDEFINED)) for k in range(count)),
        errors=tuple(errors.get(k, UNDEFINED) for k in range(count)),
    )


def _missing(numbers: Numbers, variable: str) -> str:
    names = ", ".join(name for name in numbers.symbols if name != variable)
    return names and f"Numbers need a value (--at) for every other symbol; these have none: {names}."

"""Arrays as Mathematica and Python write them: nested lists, every form of SparseArray, and sums of multiples."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ibpws import limits
from ibpws.algebra import tree
from ibpws.algebra.tree import Call, Integer, List, Name, Negative, Node
from ibpws.errors import InputError, LimitError, shortened
from ibpws.formats.syntax.parse import parse

Position = tuple[int, ...]
_ZERO = Integer(0)


class Array(NamedTuple):
    """The entries that are not written as 0, by positions from 0. A bare list of rules has no `shape`."""

    shape: Position | None
    entries: dict[Position, Node]


def read_array(node: Node) -> Array:
    """Return the array that a tree stands for. Anything that holds no list is an array of shape ()."""
    match node:
        case Call("SparseArray", arguments):
            return _sparse(arguments)
        case List((Call("Rule", (List() | Call("Band"), _)), *_)):
            return _listed_rules(node)
        case List(items):
            return _stacked(list(map(read_array, items)))
        case Negative(operand) if _holds_list(operand):
            return _scaled(Negative(Integer(1)), read_array(operand))
        case tree.Add(terms) if _holds_list(node):
            return _sum(list(map(read_array, terms)))
        case tree.Multiply(factors, divisors) if len(lists := list(filter(_holds_list, factors))) == 1:
            return _scaled(tree.multiply((f for f in factors if f is not lists[0]), divisors), read_array(lists[0]))
        case Call("String", (Name(text),)):
            node = parse(text)
    return Array((), {} if node == _ZERO else {(): node})


def described(shape: Position) -> str:
    return " by ".join(map(str, shape)) if len(shape) > 1 else f"a list of {shape[0]}" if shape else "one expression"


def _holds_list(node: Node) -> bool:
    return isinstance(node, List) or any(map(_holds_list, tree.children(node)))


def _stacked(parts: Sequence[Array]) -> Array:
    shapes = [part.shape for part in parts]
    for k, shape in enumerate(shapes):
        if shape is None or shapes[0] is None:
            raise InputError("A list of rules inside a list needs its dimensions: write SparseArray[rules, {n, n}].")
        if shape != shapes[0]:
            raise InputError(
                f"The claim is not square: part 1 is {described(shapes[0])}, and part {k + 1} is {described(shape)}."
            )
    entries = {(k, *position): x for k, part in enumerate(parts) for position, x in part.entries.items()}
    return Array((len(parts), *(shapes and shapes[0] or ())), entries)


def _scaled(factor: Node, array: Array) -> Array:
    return Array(array.shape, {position: tree.multiply([factor, x]) for position, x in array.entries.items()})


def _sum(parts: Sequence[Array]) -> Array:
    if len({part.shape for part in parts}) > 1:
        raise InputError("The matrices of the claim differ in size.")
    terms: dict[Position, list[Node]] = {}
    for part in parts:
        for position, entry in part.entries.items():
            terms.setdefault(position, []).append(entry)
    return Array(parts[0].shape, {position: tree.add(found) for position, found in terms.items()})


def _sparse(arguments: tuple[Node, ...]) -> Array:
    match arguments:
        case (
            Name("Automatic"),
            dimensions,
            default,
            List((Integer(1), List((List(ends), List(columns))), List(values))),
        ):
            shape = _dimensions(dimensions)
            return _filled(shape, _compressed_rows(shape, ends, columns, values), default)
        case (given, *rest) if len(rest) < 3 and (rules := _rules(given)) is not None:
            has_shape = rest and rest[0] != Name("Automatic")
            shape = _dimensions(rest[0]) if has_shape else _extent(rules)
            return _filled(shape, _assigned(rules, shape), rest[1] if len(rest) == 2 else _ZERO)
        case (List() | Call("SparseArray") as given, *rest) if len(rest) < 3:
            array = read_array(given)
            if not rest or rest[0] == Name("Automatic") or _dimensions(rest[0]) == array.shape:
                return array
    raise InputError("This SparseArray is in no form that holds its entries and dimensions; print it with InputForm.")


def _listed_rules(node: List) -> Array:
    """Read what ArrayRules prints, which ends in {_, _} -> 0 and does not say how large the array is."""
    rules = _rules(node) or []
    if not rules or any(_pattern(position) and value != _ZERO for position, value in rules):
        raise InputError("This list of rules needs its dimensions: write SparseArray[rules, {n, n}].")
    rules = list(itertools.takewhile(lambda rule: not _is_blank(rule[0]), rules))
    shape = _extent(rules) if rules else ()
    return Array(None, _filled(shape, _assigned(rules, shape), _ZERO).entries)


def _rules(node: Node) -> list[tuple[Node, Node]] | None:
    """Return the (position, value) pairs of one rule, of a list of rules, or of positions -> values."""
    match node:
        case Call("Rule", (List((List(), *_) as positions), value)):
            values = value.items if isinstance(value, List) else (value,) * len(positions)
            if len(values) != len(positions):
                raise InputError(f"The SparseArray has {len(positions)} positions and {len(values)} values.")
            return list(zip(positions, values, strict=True))
        case Call("Rule", (position, value)):
            return [(position, value)]
        case List(items) if None not in (found := list(map(_rules, items))) and not any(
            isinstance(x, List) for x in items
        ):
            return [rule for rules in found for rule in rules or ()]
    return None


def _dimensions(node: Node) -> Position:
    shape = _integers(node.items if isinstance(node, List) else (node,))
    if shape is None or not all(0 < n <= limits.TERMS for n in shape):
        raise InputError(f"{shortened(str(node))} are not the dimensions of a SparseArray.")
    return shape


def _extent(rules: Iterable[tuple[Node, Node]]) -> Position:
    """Return the least shape that holds the positions that are written out."""
    written = [found for node, _ in rules if isinstance(node, List) and (found := _integers(node.items))]
    if not written or len(set(map(len, written))) > 1:
        raise InputError("The SparseArray needs its dimensions: write SparseArray[rules, {n, n}].")
    return tuple(map(max, zip(*written, strict=True)))


def _integers(nodes: Iterable[Node]) -> Position | None:
    found = []
    for node in nodes:
        sign, size = (-1, node.operand) if isinstance(node, Negative) else (1, node)
        if not isinstance(size, Integer):
            return None
        found.append(sign * size.value)
    return tuple(found)


def _pattern(position: Node) -> list[str]:
    """Return the blanks in a position, such as _ and i_."""
    return [x.name for x in tree.children(position) if isinstance(x, Name) and x.name.endswith("_")]


def _is_blank(position: Node) -> bool:
    return isinstance(position, List) and set(position.items) == {Name("_")}


def _assigned(rules: Iterable[tuple[Node, Node]], shape: Position) -> dict[Position, Node]:
    """Return the value of each position that a rule covers. As in Mathematica, the first rule for it wins."""
    entries: dict[Position, Node] = {}
    for position, value in rules:
        if _is_blank(position) and value == _ZERO:
            return {k: entries.get(k, _ZERO) for k in _every(shape)} if math.prod(shape) <= limits.TERMS else entries
        for place, entry in _covered(position, value, shape):
            entries.setdefault(place, entry)
    return entries


def _covered(position: Node, value: Node, shape: Position) -> Iterator[tuple[Position, Node]]:
    match position:
        case Call("Band", (List(start),)) if first := _place(start, shape):
            band = zip(*(range(k, n) for k, n in zip(first, shape, strict=True)), strict=False)
            yield from zip(band, value.items if isinstance(value, List) else itertools.repeat(value), strict=False)
        case List(indices) if not _pattern(position) and (place := _place(indices, shape)):
            yield place, value
        case List(indices) if _place([Integer(1) if str(x) in _pattern(position) else x for x in indices], shape):
            for place in _every(shape):
                if (bound := _matched(indices, place, shape)) is not None:
                    yield place, tree.replaced(value, bound)
        case _:
            rule = f"{position} -> {value}".replace("[", "{").replace("]", "}")
            raise InputError(f"{shortened(rule)} is not a rule {{row, column}} -> entry within {described(shape)}.")


def _place(indices: Sequence[Node], shape: Position) -> Position | None:
    """Return a position from 0. Mathematica counts from 1, and from the end with negative numbers."""
    found = _integers(indices)
    if found is None or len(found) != len(shape) or not all(0 < abs(k) <= n for k, n in zip(found, shape, strict=True)):
        return None
    return tuple(k - 1 if k > 0 else n + k for k, n in zip(found, shape, strict=True))


def _matched(indices: Sequence[Node], place: Position, shape: Position) -> dict[str, Node] | None:
    """Return the values of a pattern's names at a position, if it matches."""
    bound: dict[str, Node] = {}
    for index, k, n in zip(indices, place, shape, strict=True):
        if not isinstance(index, Name):
            if _place([index], (n,)) != (k,):
                return None
        elif index.name != "_" and bound.setdefault(index.name[:-1], Integer(k + 1)) != Integer(k + 1):
            return None
    return bound


def _compressed_rows(
    shape: Position, ends: Sequence[Node], columns: Sequence[Node], values: Sequence[Node]
) -> dict[Position, Node]:
    """Read InputForm's storage: how many entries the rows hold so far, the other indices of each, and the values."""
    counts = _integers(ends) or ()
    places = [_place(tree.children(column), shape[1:]) for column in columns]
    is_ordered = len(counts) == shape[0] + 1 and counts[0] == 0 and list(counts) == sorted(counts)
    if not is_ordered or None in places or not counts[-1] == len(places) == len(values):
        raise InputError(f"The indices and values of the SparseArray do not fit its dimensions, {described(shape)}.")
    rows = (i for i, (start, stop) in enumerate(itertools.pairwise(counts)) for _ in range(start, stop))
    entries: dict[Position, Node] = {}
    for i, place, value in zip(rows, places, values, strict=True):
        entries.setdefault((i, *(place or ())), value)
    return entries


def _filled(shape: Position, entries: dict[Position, Node], default: Node) -> Array:
    if default != _ZERO:
        entries = {position: entries.get(position, default) for position in _every(shape)}
    return Array(shape, {position: entry for position, entry in entries.items() if entry != _ZERO})


def _every(shape: Position) -> Iterator[Position]:
    if math.prod(shape) > limits.TERMS:
        raise LimitError(
            f"A pattern or default of the SparseArray covers more than the limit of {limits.TERMS} entries."
        )
    return itertools.product(*map(range, shape))

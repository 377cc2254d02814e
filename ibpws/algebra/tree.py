"""Expression trees: what the parser reads and every printer writes. `str` gives Python syntax."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from flint import fmpz

if TYPE_CHECKING:
    import sympy

_FUNCTIONS = ("log", "gamma", "polygamma", "hyper", "rf", "factorial", "jacobi", "zeta")
NAME = re.compile(r"[^\W\d]\w*")
_CONSTANTS = ("pi", "EulerGamma", "nan")


class Node:
    """An immutable expression."""

    __slots__ = ()

    def __str__(self) -> str:
        return InlinePrinter()(self)

    def _sympy_(self) -> sympy.Basic:
        return to_sympy(self)


@dataclass(frozen=True, slots=True)
class Integer(Node):
    """A non-negative integer."""

    value: int


@dataclass(frozen=True, slots=True)
class Name(Node):
    """A symbol. The name I is the imaginary unit."""

    name: str


@dataclass(frozen=True, slots=True)
class Negative(Node):
    operand: Node


@dataclass(frozen=True, slots=True)
class Add(Node):
    terms: tuple[Node, ...]


class Written(Add):
    """A polynomial as its text in Python syntax, which a printer need not take apart.

    The coefficients are integers, and the first is positive. It equals the `Add` of its terms, which are read from the
    text when they are asked for.
    """

    __slots__ = ("text", "names", "_terms")
    text: str
    names: Collection[str]
    _terms: tuple[Node, ...] | None

    def __init__(self, text: str, names: Collection[str] | None = None) -> None:
        object.__setattr__(self, "text", text)
        object.__setattr__(self, "names", set(NAME.findall(text)) if names is None else names)
        object.__setattr__(self, "_terms", None)

    @property
    def terms(self) -> tuple[Node, ...]:
        if self._terms is None:
            object.__setattr__(self, "_terms", tuple(map(_written_term, self.monomials())))
        return self._terms or ()

    def monomials(self) -> list[str]:
        """Return each term with its minus sign, if it has one, and with ^ for a power."""
        return self.text.replace(" - ", " + -").replace("**", "^").split(" + ")

    def spelled(self, name: Callable[[str], str]) -> str:
        """Return the text with each name as a function spells it."""
        spellings = {old: name(old) for old in self.names}
        changes = any(old != new for old, new in spellings.items())
        return NAME.sub(lambda match: spellings[match[0]], self.text) if changes else self.text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Add) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash((self.terms,))

    def __reduce__(self) -> tuple[object, ...]:
        return Add, (self.terms,)


def written_factor(text: str) -> Node:
    """Return the tree of an integer, a name or name^n."""
    base, _, exponent = text.partition("^")
    return Integer(int(fmpz(base))) if base[0].isdigit() else power(Name(base), int(exponent or 1))


def _written_term(text: str) -> Node:
    factors = list(map(written_factor, text.removeprefix("-").split("*")))
    term = Multiply(tuple(factors)) if len(factors) > 1 else factors[0]
    return Negative(term) if text[0] == "-" else term


@dataclass(frozen=True, slots=True)
class Multiply(Node):
    """The product of `factors`, in order, divided by the product of `divisors`."""

    factors: tuple[Node, ...]
    divisors: tuple[Node, ...] = ()


class Factored(Multiply):
    """A flat quotient that may stand in many entries, and so keeps its text for each kind of printer."""

    __slots__ = ("texts",)
    texts: dict[object, str]

    def __init__(self, factors: tuple[Node, ...], divisors: tuple[Node, ...]) -> None:
        super().__init__(factors, divisors)
        object.__setattr__(self, "texts", {})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Multiply) and (self.factors, self.divisors) == (other.factors, other.divisors)

    def __hash__(self) -> int:
        return hash((self.factors, self.divisors))

    def __reduce__(self) -> tuple[object, ...]:
        return Multiply, (self.factors, self.divisors)


@dataclass(frozen=True, slots=True)
class Power(Node):
    base: Node
    exponent: Node


@dataclass(frozen=True, slots=True)
class Call(Node):
    """A function under its SymPy name (log, gamma, hyper, ...), or dlog. A constant like pi has no arguments."""

    function: str
    arguments: tuple[Node, ...]


class SharedCall(Call):
    """A function that may stand in many terms, and so keeps its text for each kind of printer."""

    __slots__ = ("texts",)
    texts: dict[object, str]

    def __init__(self, function: str, arguments: tuple[Node, ...]) -> None:
        super().__init__(function, arguments)
        object.__setattr__(self, "texts", {})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Call) and (self.function, self.arguments) == (other.function, other.arguments)

    def __hash__(self) -> int:
        return hash((self.function, self.arguments))

    def __reduce__(self) -> tuple[object, ...]:
        return Call, (self.function, self.arguments)


@dataclass(frozen=True, slots=True)
class List(Node):
    items: tuple[Node, ...]


@dataclass(frozen=True, slots=True)
class Indexed(Node):
    """A master integral by its label, such as I[+-]. It is for display, and the parser does not read it."""

    symbol: str
    index: str


def children(node: Node) -> tuple[Node, ...]:
    """Return the nodes directly below a node."""
    match node:
        case Negative(operand):
            return (operand,)
        case Add(parts) | List(parts) | Call(_, parts):
            return parts
        case Multiply(factors, divisors):
            return factors + divisors
        case Power(base, exponent):
            return base, exponent
    return ()


def branches(node: Node) -> tuple[Node, ...]:
    """Return the children, but none of a `Written`: it holds no call, list or root, and is slow to take apart."""
    return () if isinstance(node, Written) else children(node)


def names_in(nodes: Iterable[Node]) -> set[str]:
    """Return the names in some trees."""
    found: set[str] = set()
    level = list(nodes)
    while level:
        found |= {node.name for node in level if isinstance(node, Name)}
        level = [child for node in level for child in children(node)]
    return found


def replaced(node: Node, names: Mapping[str, Node]) -> Node:
    """Return the tree with other trees in place of some names. A constant such as the number pi is named "pi()"."""

    def each(nodes: Iterable[Node]) -> tuple[Node, ...]:
        return tuple(replaced(part, names) for part in nodes)

    match node:
        case Name(name):
            return names.get(name, node)
        case Written():
            return Add(each(node.terms)) if any(name in names for name in node.names) else node
        case Factored() if not names:
            return node
        case Negative() | Power():
            return type(node)(*each(children(node)))
        case Add(parts) | List(parts):
            return type(node)(each(parts))
        case Multiply(factors, divisors):
            return multiply(each(factors), each(divisors))
        case Call(function, ()):
            return names.get(f"{function}()", node)
        case Call(function, arguments):
            return Call(function, each(arguments))
    return node


def add(terms: Iterable[Node]) -> Node:
    """Return a sum, or its only term, or 0."""
    if len(terms := tuple(terms)) == 1 and isinstance(terms[0], Written):
        return terms[0]
    terms = tuple(part for term in terms for part in (term.terms if isinstance(term, Add) else [term]))
    return Add(terms) if len(terms) > 1 else terms[0] if terms else Integer(0)


def multiply(factors: Iterable[Node], divisors: Iterable[Node] = ()) -> Node:
    """Return a flat quotient without factors of 1, with any minus sign in front."""
    negative = False
    top: list[Node] = []
    bottom: list[Node] = []
    for nodes, same, other in ((factors, top, bottom), (divisors, bottom, top)):
        for node in nodes:
            if isinstance(node, Negative):
                negative, node = not negative, node.operand
            same.extend(node.factors if isinstance(node, Multiply) else [node])
            other.extend(node.divisors if isinstance(node, Multiply) else [])
    top, bottom = ([node for node in side if not is_one(node)] for side in (top, bottom))
    result = Multiply(tuple(top), tuple(bottom)) if bottom or len(top) > 1 else top[0] if top else Integer(1)
    return Negative(result) if negative else result


def is_one(node: Node) -> bool:
    return node.__class__ is Integer and node.value == 1


def times(coefficient: Node, node: Node) -> Node:
    """Return coefficient * node for display, with the node after the coefficient's fraction and not in it."""
    if isinstance(coefficient, Negative):
        return Negative(times(coefficient.operand, node))
    return node if is_one(coefficient) else Multiply((coefficient, node))


def power(base: Node, exponent: int) -> Node:
    """Return a positive integer power."""
    return base if exponent == 1 else Power(base, Integer(exponent))


def to_sympy(node: Node) -> sympy.Basic:
    """Return the SymPy expression, in which every name is a plain symbol."""
    import sympy

    match node:
        case Integer(value):
            return sympy.Integer(value)
        case Name(name):
            return sympy.I if name == "I" else sympy.Symbol(name)
        case Negative(operand):
            return -to_sympy(operand)
        case Add(terms):
            return sympy.Add(*map(to_sympy, terms))
        case Multiply(factors, divisors):
            return sympy.Mul(*map(to_sympy, factors), *(1 / to_sympy(divisor) for divisor in divisors))
        case Power(base, exponent):
            return to_sympy(base) ** to_sympy(exponent)
        case Call(function, ()) if function in _CONSTANTS:
            return getattr(sympy, function)
        case Call("G" | "NestedGamma" as function, arguments):
            from ibpws.algebra import sympy_functions

            return getattr(sympy_functions, function)(*map(to_sympy, arguments))
        case Call("polylog", arguments):  # SymPy would try at length to simplify each argument to 1.
            return sympy.polylog(*map(to_sympy, arguments), evaluate=False)
        case Call(function, arguments):
            head = getattr(sympy, function) if function in _FUNCTIONS else sympy.Function(function)
            return head(*map(to_sympy, arguments))
        case List(items):
            return [to_sympy(item) for item in items]
    raise TypeError(f"{type(node).__name__} is not an expression")


class InlinePrinter:
    """Prints a tree on one line in Python syntax. Other languages override the leaves and `POWER`."""

    POWER = "**"

    def __call__(self, node: Node) -> str:
        # Long results are made of these, and a test of the class is much quicker than a pattern.
        if node.__class__ is SharedCall:
            return node.texts.get(type(self)) or node.texts.setdefault(
                type(self), self.call(node.function, node.arguments)
            )
        if node.__class__ is Integer:
            return str(fmpz(node.value))  # Python refuses to print very long integers.
        if node.__class__ is Multiply:
            return self.quotient(node)
        if node.__class__ is Written:
            return self.written(node)
        match node:
            case Factored():
                return node.texts.get(type(self)) or node.texts.setdefault(type(self), self.quotient(node))
            case Name(name):
                return self.name(name)
            case Negative(operand):
                return "-" + self.wrapped(operand, (Add, Negative))
            case Add(terms):
                signed = [
                    " - " + self.wrapped(t.operand, (Add, Negative)) if isinstance(t, Negative) else " + " + self(t)
                    for t in terms[1:]
                ]
                return self(terms[0]) + "".join(signed)
            case Power(base, exponent):
                compound = (Add, Negative, Multiply, Power)
                return self.wrapped(base, compound) + self.POWER + self.wrapped(exponent, compound)
            case Call(function, arguments):
                return self.call(function, arguments)
            case Indexed(symbol, index):
                return f"{symbol}[{index}]" if index else symbol
            case List(items):
                return self.list([self(item) for item in items])
        raise TypeError(f"{type(node).__name__} is not an expression")

    def quotient(self, node: Multiply) -> str:
        top = "*".join([f"({self(f)})" if isinstance(f, (Add, Negative)) else self(f) for f in node.factors]) or "1"
        if not node.divisors:
            return top
        bottom = "*".join(self.wrapped(d, (Add, Negative, Multiply)) for d in node.divisors)
        return f"{top}/{bottom}" if len(node.divisors) == 1 else f"{top}/({bottom})"

    def wrapped(self, node: Node, kinds: tuple[type, ...]) -> str:
        """Print a node, in brackets if it is of one of these kinds."""
        text = self.written(node) if node.__class__ is Written else self(node)
        return f"({text})" if isinstance(node, kinds) else text

    def written(self, node: Written) -> str:
        return node.text if type(self) is InlinePrinter else node.spelled(self.name).replace("**", self.POWER)

    def name(self, name: str) -> str:
        return name

    def call(self, function: str, arguments: tuple[Node, ...]) -> str:
        return f"{function}({', '.join(map(self, arguments))})" if arguments else function

    def list(self, items: Iterable[str]) -> str:
        return f"[{', '.join(items)}]"

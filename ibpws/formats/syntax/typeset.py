"""Expression trees as two-dimensional mathematics: the layout, for which LaTeX and MathML give the pieces."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cache

from ibpws.algebra import tree
from ibpws.formats.syntax.spelling import GREEK


class Typesetter(ABC):
    """Lays out a tree. A subclass says how each piece is written."""

    @abstractmethod
    def number(self, digits: str) -> str: ...

    @abstractmethod
    def letter(self, name: str) -> str:
        """Return one Latin letter, or a Greek one given by its name."""

    @abstractmethod
    def word(self, text: str) -> str:
        """Return any text, upright and escaped."""

    @abstractmethod
    def operator(self, sign: str) -> str:
        """Return one of + - , ; ! and * (a visible product), or a space (an invisible one)."""

    @abstractmethod
    def row(self, pieces: Iterable[str]) -> str: ...

    @abstractmethod
    def brackets(self, inner: str) -> str: ...

    @abstractmethod
    def fraction(self, top: str, bottom: str) -> str: ...

    @abstractmethod
    def script(self, base: str, script: str, raised: bool) -> str: ...

    def __call__(self, node: tree.Node) -> str:
        match node:
            case tree.Written():
                return self.polynomial(node)
            case tree.Factored():
                if (style := (type(self), *vars(self).values())) not in node.texts:
                    node.texts[style] = self(tree.Multiply(node.factors, node.divisors))
                return node.texts[style]
            case tree.Integer():
                return self.number(str(node))
            case tree.Name(name):
                return self.symbol(name)
            case tree.Indexed(symbol, index):
                head = self.letter(symbol) if len(symbol) == 1 else self.symbol(symbol)
                return self.script(head, self.word(index), False) if index else head
            case tree.Negative(operand):
                return self.row([self.operator("-"), self.wrapped(operand)])
            case tree.Add(terms):
                plus = [
                    self.operator("+") if k and not isinstance(t, tree.Negative) else "" for k, t in enumerate(terms)
                ]
                return self.row(sign + self(term) for sign, term in zip(plus, terms, strict=True))
            case tree.Multiply(factors, ()):
                return self.product(factors)
            case tree.Multiply(factors, divisors):
                return self.quotient(factors or (tree.Integer(1),), divisors)
            case tree.Power(base, exponent):
                bare = isinstance(base, tree.Integer | tree.Name)
                return self.script(self(base) if bare else self.brackets(self(base)), self(exponent), True)
            case tree.Call(function, arguments):
                return self.call(function, arguments)
            case tree.List(items):
                return self.brackets(self.listed(items))
        raise TypeError(f"{type(node).__name__} is not an expression")

    def polynomial(self, node: tree.Written) -> str:
        """Set a polynomial as its `Add` would be, straight from its text."""
        power = cache(lambda text: self(tree.written_factor(text)))
        plus, minus, gap = map(self.operator, "+- ")
        pieces: list[str] = []
        for term in node.monomials():
            factors = [self.number(x) if x.isdigit() else power(x) for x in term.removeprefix("-").split("*")]
            product = self.row([gap.join(factors)]) if len(factors) > 1 else factors[0]
            pieces.append(self.row([minus, product]) if term[0] == "-" else plus + product if pieces else product)
        return self.row(pieces)

    def wrapped(self, node: tree.Node) -> str:
        return self.brackets(self(node)) if isinstance(node, tree.Add | tree.Negative) else self(node)

    def listed(self, nodes: Iterable[tree.Node]) -> str:
        return self.row([self.operator(",").join(map(self, nodes))])

    def product(self, factors: tuple[tree.Node, ...]) -> str:
        pieces = [self.wrapped(factors[0])]
        for factor in factors[1:]:
            leading = factor.base if isinstance(factor, tree.Power) else factor
            pieces += [self.operator("*" if isinstance(leading, tree.Integer) else " "), self.wrapped(factor)]
        return self.row(pieces)

    def quotient(self, factors: tuple[tree.Node, ...], divisors: tuple[tree.Node, ...]) -> str:
        top, bottom = (self(side[0]) if len(side) == 1 else self.product(side) for side in (factors, divisors))
        return self.fraction(top, bottom)

    def symbol(self, name: str) -> str:
        """Set alpha1 or k_T with a subscript, and any name that has no such reading upright."""
        match = re.fullmatch(r"([A-Za-z]+?)(?:_(\w+)|([0-9]\w*))?", name)
        head = {"I": "i", "eps": "epsilon"}.get(name) or (match[1] if match else "")
        if not match or (len(head) > 1 and (head[0].lower() + head[1:] not in GREEK or head in _LOOK_LATIN)):
            return self.word(name)
        index = match[2] or match[3]
        return self.script(self.letter(head), self.word(index), False) if index else self.letter(head)

    def call(self, function: str, arguments: tuple[tree.Node, ...]) -> str:
        match function, arguments:
            case "hyper", (tree.List(upper), tree.List(lower), z):
                head = self.script(self.row([]), self.number(str(len(upper))), False)
                head += self.script(self.letter("F"), self.number(str(len(lower))), False)
                inner = self.operator(";").join([self.listed(upper), self.listed(lower), self(z)])
                return self.row([head, self.brackets(inner)])
            case "G", (*letters, x):
                return self.row([self.letter("G"), self.brackets(self.listed(letters) + self.operator(";") + self(x))])
            case "rf", (a, n):
                return self.script(self.brackets(self(a)), self(n), False)
            case "jacobi", (n, a, b, z):
                head = self.script(self.script(self.letter("P"), self(n), False), self(tree.List((a, b))), True)
                return self.row([head, self.brackets(self(z))])
            case "nabla" | "polylog" | "polygamma", (first, second):
                index, argument = (second, first) if function == "nabla" else (first, second)
                head = self.word("Li") if function == "polylog" else self.letter(_SYMBOLS[function])
                return self.row([self.script(head, self(index), False), self.brackets(self(argument))])
        head = self.letter(_SYMBOLS[function]) if function in _SYMBOLS else self.word(function)
        return self.row([head, self.brackets(self.listed(arguments))]) if arguments else head


_SYMBOLS = {"gamma": "Gamma", "EulerGamma": "gamma", "pi": "pi", "polygamma": "psi", "nabla": "nabla", "zeta": "zeta"}
_LOOK_LATIN = {
    "Alpha", "Beta", "Epsilon", "Zeta", "Eta", "Iota", "Kappa", "Mu", "Nu", "Omicron", "omicron", "Rho", "Tau", "Chi",
}  # fmt: skip

"""Expression trees and plain text in LaTeX."""

import re
from collections.abc import Iterable

from ibpws.algebra import tree
from ibpws.formats.syntax.typeset import Typesetter

_OPERATORS = {" ": r"\,", "*": r" \cdot ", "+": " + ", "-": " - ", ",": ", ", ";": "; "}
_ESCAPES = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "-": "{-}",
    "[": "{[}",
} | {character: "\\" + character for character in "#$%&_{}"}
_WIDEST_FRACTION = 70


def escape(text: str) -> str:
    """Return text for LaTeX's text mode. A character outside ASCII is written as its code point."""
    return "".join(_ESCAPES.get(c, c) if " " <= c <= "~" else f"U+{ord(c):04X}" for c in text)


class LatexPrinter(Typesetter):
    r"""With `breakable`, nothing wide goes in a fraction or a sized bracket, so TeX can break long lines.

    >>> LatexPrinter()(tree.multiply([tree.Name("alpha1")], [tree.Name("k_T")]))
    '\\frac{{\\alpha}_{1}}{{k}_{\\mathrm{T}}}'
    """

    def __init__(self, breakable: bool = False) -> None:
        self.breakable = breakable

    def number(self, digits: str) -> str:
        return digits

    def letter(self, name: str) -> str:
        return name if len(name) == 1 else "\\" + name

    def word(self, text: str) -> str:
        if re.fullmatch(r"[0-9+,J-]+", text):
            return text
        plain = re.fullmatch(r"[A-Za-z0-9+,_-]+", text)
        return r"\mathrm{" + text.replace("_", r"\_") + "}" if plain else r"\text{" + escape(text) + "}"

    def operator(self, sign: str) -> str:
        return _OPERATORS[sign] + (r"\allowbreak " if self.breakable and sign == " " else "")

    def row(self, pieces: Iterable[str]) -> str:
        return "".join(pieces)

    def brackets(self, inner: str) -> str:
        sized = r"\frac" in inner and not (self.breakable and len(inner) > 6 * _WIDEST_FRACTION)
        return rf"\left({inner}\right)" if sized else f"({inner})"

    def fraction(self, top: str, bottom: str) -> str:
        return rf"\frac{{{top}}}{{{bottom}}}"

    def script(self, base: str, script: str, raised: bool) -> str:
        protected = base if base.startswith("(") else f"{{{base}}}"
        return f"{protected}{'^' if raised else '_'}{{{script}}}"

    def quotient(self, factors: tuple[tree.Node, ...], divisors: tuple[tree.Node, ...]) -> str:
        if self.breakable and max(len(str(tree.Multiply(side))) for side in (factors, divisors)) > _WIDEST_FRACTION:
            return rf"{self.product(factors)}\,\big/\allowbreak\big[{self.product(divisors)}\big]"
        return super().quotient(factors, divisors)

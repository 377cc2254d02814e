"""A quick reader for plain arithmetic, which is all that ibpws writes and most of what a table holds.

It reads integers, ASCII names, + - * / ** ^ and round brackets, with every product written out, into the trees that
the grammar gives. Anything else, and every error, is left to the grammar.
"""

import re
from functools import lru_cache

from flint import fmpz

from ibpws import limits
from ibpws.algebra import tree

_NAME = r"[A-Za-z_][A-Za-z0-9_]*+"
_POWER = rf"{_NAME}(?:\*\*(?:[1-9][0-9]{{1,2}}+|[2-9]))?+"
_NUMBER = rf"[1-9][0-9]{{0,{limits.DIGITS_IN_A_NUMBER - 1}}}+"
_TERM = rf"(?:(?!1\*){_NUMBER}|{_POWER})(?:\*{_POWER})*+"
_POLYNOMIAL = re.compile(rf"{_TERM}(?: [-+] {_TERM})++")
"""A sum as the printer writes a `Written`."""
_TOKEN = re.compile(rf" *+(\([^()]*+\)|{_NAME}|[0-9]++|\*\*|.)", re.DOTALL)
_ITEM = re.compile(r""""[^"\n]*+"|'[^'\n]*+'|#.*|(?:[{\[,]|->)\s*+([-+*/^()\w\s]{20,}+)(?=[,}\]])""", re.ASCII)
"""A string or a comment, which is passed over, or a long item of a list that may be plain."""
_KEPT_CHARACTERS = 500
_DEEPEST = 20


class _NotPlain(Exception):
    pass


def plain_tree(text: str) -> tree.Node | None:
    """Return the tree of plain arithmetic, and None for any other text.

    >>> print(plain_tree("-(x**2 + 3*y)/2 + t^-1")), plain_tree("2 x")
    -(x**2 + 3*y)/2 + t**(-1)
    (None, None)
    """
    try:
        return _read(text.strip(" "))
    except _NotPlain:
        return None


def plain_items(text: str) -> tuple[str, dict[int, tree.Node]]:
    """Return the text with a 0 for each long and plain item of its lists, and their trees by position.

    >>> rest, items = plain_items("{f[x], (x^2 + 3*y)/(2*z + 1)}")
    >>> rest, str(items[7])
    ('{f[x], 0                    }', '(x**2 + 3*y)/(2*z + 1)')
    """
    items = {}

    def blanked(match: re.Match[str]) -> str:
        if match[1] is None or (node := plain_tree(match[1].replace("\n", " ").replace("^", "**"))) is None:
            return match[0]
        items[match.start(1)] = node
        return text[match.start() : match.start(1)] + "0".ljust(len(match[1]))

    return _ITEM.sub(blanked, text), items


def _read(text: str) -> tree.Node:
    if _POLYNOMIAL.fullmatch(text):
        return tree.Written(text)
    tokens = ["", *reversed(_TOKEN.findall(text))]
    node = _sum(tokens, 0)
    if tokens != [""]:
        raise _NotPlain
    return node


_read_kept = lru_cache(maxsize=1 << 11)(_read)


def _sum(tokens: list[str], depth: int) -> tree.Node:
    """Read a sum off the end of the tokens, which are in reverse."""
    terms = [_product(tokens, depth)]
    while tokens[-1] in ("+", "-"):
        sign, term = tokens.pop(), _product(tokens, depth)
        terms.append(term if sign == "+" else tree.Negative(term))
    return tree.Add(tuple(terms)) if len(terms) > 1 else terms[0]


def _product(tokens: list[str], depth: int) -> tree.Node:
    factors, divisors = [_signed(tokens, depth)], list[tree.Node]()
    while tokens[-1] in ("*", "/"):
        side = factors if tokens.pop() == "*" else divisors
        side.append(_signed(tokens, depth))
    return tree.multiply(factors, divisors) if divisors or len(factors) > 1 else factors[0]


def _signed(tokens: list[str], depth: int) -> tree.Node:
    if depth > _DEEPEST or not tokens[-1]:
        raise _NotPlain
    if tokens[-1] in ("+", "-"):
        sign, operand = tokens.pop(), _signed(tokens, depth + 1)
        return operand if sign == "+" else tree.Negative(operand)
    base = _atom(tokens, depth)
    if tokens[-1] not in ("**", "^"):
        return base
    tokens.pop()
    return tree.Power(base, _signed(tokens, depth + 1))


def _atom(tokens: list[str], depth: int) -> tree.Node:
    token = tokens.pop()
    if token == "(":
        node = _sum(tokens, depth + 1)
        if tokens.pop() == ")":
            return node
    elif token[0] == "(":  # A bracket with none inside is one token.
        return (_read_kept if len(token) <= _KEPT_CHARACTERS else _read)(token[1:-1].strip(" "))
    elif token.isascii() and token.isidentifier():
        return tree.Name(token)
    elif token.isascii() and token.isdigit() and len(token) <= limits.DIGITS_IN_A_NUMBER:
        return tree.Integer(int(fmpz(token)))
    raise _NotPlain

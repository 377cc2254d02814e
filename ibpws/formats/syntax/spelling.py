"""The many ways people and programs spell one expression, brought to one. Line numbers are kept."""

import re
import unicodedata

from ibpws.errors import InputError

GREEK = (
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu",
    "nu", "xi", "omicron", "pi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega",
)  # fmt: skip
_SMALL = "αβγδεζηθικλμνξοπρστυφχψω"
_GREEK_NAMES = dict(zip(_SMALL + _SMALL.upper(), (*GREEK, *map(str.capitalize, GREEK)), strict=True))
_GREEK_LETTERS = {name: letter for letter, name in _GREEK_NAMES.items()}
_SIGNS = str.maketrans(
    {"ⅈ": "I", "→": "->", "⇾": "->", "\uf522": "->", "⁄": "/", "∕": "/", "÷": "/"}
    | dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys("×·⋅∗\u2062", "*")
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’", "'")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060\u00ad", "")
)
_NAMED_CHARACTERS = {
    "ImaginaryI": "I",
    "DifferentialD": "d",
    "Times": "*",
    "InvisibleTimes": "*",
    "Minus": "-",
    "Rule": "->",
    "RuleDelayed": ":>",
    "LeftAssociation": "<|",
    "RightAssociation": "|>",
    "NoBreak": "",
    "IndentingNewLine": " ",
    "InvisibleSpace": " ",
}


def plain_characters(text: str) -> str:
    """Return text with Greek letters spelled out, and other typography as on a keyboard.

    >>> plain_characters("α₁ − ½·k²")
    'alpha1 - (1/2)*k^(2)'
    """
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.isascii():
        return text
    text = re.sub("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^(\g<0>)", text)
    # A digit in front of a vulgar fraction makes a mixed number.
    text = re.sub("([0-9]*)([¼-¾⅐-⅞])", lambda m: f"({m[1]}+{m[2]})" if m[1] else f"({m[2]})", text)
    text = unicodedata.normalize("NFKC", text.translate(_SIGNS)).translate(_SIGNS)
    text = re.sub("(?<=[Α-ω])(?=[Α-ω])", " ", text)
    return "".join(_GREEK_NAMES.get(character, character) for character in text)


def plain_expression(text: str) -> str:
    """Return `plain_characters`, without Mathematica's comments, line continuations, escapes and output label."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\\" in text:
        text = re.sub(r"(?m)^(?:.*\\\n)+.*", _join_lines, text)
        text = re.sub(r"\\\[(\w+)\]", _named_character, text)
        text = re.sub(r"\\(?::([0-9a-fA-F]{4})|\|(0[0-9a-fA-F]{5}))", lambda m: chr(int(m[1] or m[2], 16)), text)
    if "(*" in text:
        text = _without_comments(text)
    text = re.sub(r"\A(\s*)Out\[[0-9]+\](?://\w+)?=", r"\1", text)
    text = text.replace("$", "_")
    if "`" in text:  # Then the marks of precision and accuracy are all that is left.
        text = re.sub(r"(?<=[0-9.])``?[0-9.]*", "", _without_contexts(text))
    return plain_characters(text)


def _without_contexts(text: str) -> str:
    contexts: dict[str, str] = {}

    def bare(match: re.Match[str]) -> str:
        context, name = match.groups()
        if context not in ("ibpws`", "Global`", "System`") and contexts.setdefault(name, context) != context:
            raise InputError(
                f"{contexts[name]}{name} and {match[0]} would both be the symbol {name}; rename one.", name
            )
        return name

    return re.sub(r"(?<![\w.`])(`?(?:[^\W\d]\w*`)+|`)([^\W\d]\w*)", bare, text)


def _join_lines(match: re.Match[str]) -> str:
    return match[0].replace("\\\n", "") + "\n" * match[0].count("\n")


def _named_character(match: re.Match[str]) -> str:
    name = match[1].removeprefix("Curly")
    greek = name.removeprefix("Capital") if name.startswith("Capital") else name.lower()
    return _GREEK_LETTERS.get(greek) or _NAMED_CHARACTERS.get(name, match[0])


def _without_comments(text: str) -> str:
    kept: list[str] = []
    depth = opened = 0
    for piece in re.split(r"(\(\*|\*\))", text):
        if piece == "(*":
            opened = opened if depth else len(kept)
            depth += 1
        kept.append(re.sub(r"[^\n]", " ", piece) if depth else piece)
        if piece == "*)" and depth:
            depth -= 1
    if depth:
        line = "".join(kept[:opened]).count("\n") + 1
        raise InputError(f"The comment that opens with (* on line {line} is never closed.")
    return "".join(kept)

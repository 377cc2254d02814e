"""Expression trees in MathML, which browsers set without scripts or a network."""

import html
import unicodedata
from collections.abc import Iterable

from ibpws.formats.syntax.typeset import Typesetter

_OPERATORS = {"-": "<mo>−</mo>", "*": "<mo>·</mo>", " ": '<mspace width="0.12em"></mspace>'}


class MathmlPrinter(Typesetter):
    """Every piece is exactly one element."""

    def number(self, digits: str) -> str:
        return f"<mn>{digits}</mn>"

    def letter(self, name: str) -> str:
        if len(name) > 1:
            size = "CAPITAL" if name[0].isupper() else "SMALL"
            spelled = name.upper().replace("LAMBDA", "LAMDA")
            name = "∇" if name == "nabla" else unicodedata.lookup(f"GREEK {size} LETTER {spelled}")
        return f"<mi>{name}</mi>"

    def word(self, text: str) -> str:
        return f"<mtext>{html.escape(text).replace('-', '−')}</mtext>"

    def operator(self, sign: str) -> str:
        return _OPERATORS.get(sign, f"<mo>{sign}</mo>")

    def row(self, pieces: Iterable[str]) -> str:
        return f"<mrow>{''.join(pieces)}</mrow>"

    def brackets(self, inner: str) -> str:
        style = "" if "<mfrac>" in inner else ' stretchy="false"'
        return f"<mrow><mo{style}>(</mo>{inner}<mo{style}>)</mo></mrow>"

    def fraction(self, top: str, bottom: str) -> str:
        return f"<mfrac>{top}{bottom}</mfrac>"

    def script(self, base: str, script: str, raised: bool) -> str:
        tag = "msup" if raised else "msub"
        return f"<{tag}>{base}{script}</{tag}>"

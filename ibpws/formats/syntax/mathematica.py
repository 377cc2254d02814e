"""Expression trees in Mathematica's input form."""

import re
from collections.abc import Iterable

from ibpws.algebra import tree

_HEADS = {
    "log": "Log",
    "gamma": "Gamma",
    "polygamma": "PolyGamma",
    "polylog": "PolyLog",
    "hyper": "HypergeometricPFQ",
    "rf": "Pochhammer",
    "factorial": "Factorial",
    "jacobi": "JacobiP",
    "pi": "Pi",
    "zeta": "Zeta",
    "nan": "Indeterminate",
}
# Every built-in name starts with a capital; those of one letter are C, D, E, I, K, N and O.
_SAFE = re.compile(r"[a-z].*|[ABFGHJLMP-Z]|[A-Z][0-9$].*")


class MathematicaPrinter(tree.InlinePrinter):
    """A name that Mathematica might reserve goes in the context ibpws`, and _ becomes $.

    >>> MathematicaPrinter()(tree.add([tree.Name("N"), tree.Name("k_T"), tree.Name("I")]))
    'ibpws`N + k$T + I'
    """

    POWER = "^"

    def name(self, name: str) -> str:
        spelled = name.replace("_", "$")
        return _ascii(spelled if name == "I" or _SAFE.fullmatch(spelled) else "ibpws`" + spelled)

    def call(self, function: str, arguments: tuple[tree.Node, ...]) -> str:
        head = _HEADS.get(function, function)
        return f"{head}[{', '.join(map(self, arguments))}]" if arguments else head

    def list(self, items: Iterable[str]) -> str:
        return "{" + ", ".join(items) + "}"


def usage(body: str) -> list[str]:
    """Return the comments that say how to use the heads in an export that Mathematica does not know."""
    lines = [
        "dlog[f] stands for df/f. With A = Get[file], the component along x is A /. dlog[f_] :> D[f, x]/f,",
        "and A /. dlog -> Log is a matrix whose differential is A.",
    ]
    return list(map(comment, lines)) if "dlog[" in body else []


def string(text: str) -> str:
    """Return a string literal."""
    return '"' + _ascii(text.replace("\\", "\\\\").replace('"', '\\"')) + '"'


def comment(text: str) -> str:
    """Return a comment that nothing in the text can end early."""
    return f"(* {_ascii(text.replace(chr(92), '/').replace('*)', '* )').replace('(*', '( *'))} *)"


def _ascii(text: str) -> str:
    return re.sub(r"[^ -~]", lambda m: f"\\:{ord(m[0]):04x}" if ord(m[0]) < 0x10000 else f"\\|{ord(m[0]):06x}", text)

"""Expression trees as GiNaC's shell reads them."""

from ibpws.algebra import tree

_HEADS = {"polylog": "Li", "pi": "Pi", "EulerGamma": "Euler", "gamma": "tgamma", "polygamma": "psi"}
_RESERVED = ("Pi", "Euler", "Catalan", "Digits", "FAIL", "total", "exit", "quit", "print", "time", "score", "warranty")


class GinacPrinter(tree.InlinePrinter):
    """A name that GiNaC reserves gets a trailing _, and a character outside ASCII is written by its code.

    >>> GinacPrinter()(tree.Call("G", (tree.Integer(0), tree.Name("Pi"), tree.Integer(1))))
    'G({0, Pi_}, 1)'
    """

    POWER = "^"

    def name(self, name: str) -> str:
        return "".join(c if c.isascii() else f"u{ord(c):04x}" for c in name) + "_" * (name in _RESERVED)

    def call(self, function: str, arguments: tuple[tree.Node, ...]) -> str:
        if function == "G":
            return f"G({{{', '.join(map(self, arguments[:-1]))}}}, {self(arguments[-1])})"
        return super().call(_HEADS.get(function, function), arguments)

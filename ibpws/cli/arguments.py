"""The commands and their options. An option's destination is the keyword of the Python function."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

import ibpws
from ibpws.errors import InputError, unknown

FORMATS = ("text", "json", "mathematica", "latex", "sympy")
_FLAG: dict[str, Any] = {"action": "store_true"}
_OPTIONS: dict[str, dict[str, Any]] = {
    "source": {
        "metavar": "SOURCE",
        "help": "a preset (contact, exchange, chain:3, bubble, frw-chain:2, ...) or a TOML file",
    },
    "expr": {"metavar": "EXPR", "nargs": "*", "help": "a rational function with poles on the arrangement, or several"},
    "--from": {"metavar": "FILE", "dest": "from_", "help": "a file of integrands, one on each line or as a list"},
    "variable": {"metavar": "SYMBOL", "help": "a parameter or an energy, which may come from --at"},
    "claim": {"metavar": "CLAIM", "help": "a file with a matrix in JSON, Python or Mathematica syntax"},
    "--format": {"choices": FORMATS, "type": str.lower, "help": "how to print the result (default: text)"},
    "--at": {"metavar": "X=3/2,xi=1/4", "action": "append", "help": "exact values for symbols"},
    "--dimension": {"metavar": "D", "help": "set each alpha to its value in D spatial dimensions"},
    "--observable": {"metavar": "NAME", "help": "wavefunction (the default), in-in or ads"},
    "--branches": {"metavar": "SIGNS", "help": "the in-in branch of each vertex, such as +-"},
    "--integrate": _FLAG | {"help": "integrate the loop momenta, in the dimension d"},
    "--whole": _FLAG | {"help": "use a family's whole cohomology as the basis"},
    "--region": {"metavar": "INEQUALITIES", "action": "append", "help": "where a family is integrated: '0 < t < 1'"},
    "--max-masters": {"metavar": "N", "type": int, "help": "raise the limit on the number of masters"},
    "--max-size": {"metavar": "MB", "type": float, "help": "raise the limit on the size of a reduction or a shift"},
    "--jobs": {"metavar": "N", "type": int, "help": "work on N local processes"},
    "--scheduler": {"metavar": "ADDRESS", "help": "work on an existing Dask cluster"},
    "--checkpoint": {"metavar": "DIR", "help": "keep finished blocks here, and resume from them"},
    "--method": {"metavar": "NAME", "help": "the route: ibp (the default), kronecker or, for a family, intersection"},
    "--steps": _FLAG | {"help": "show the partial fractions and IBP identities that were used"},
    "--line": {"metavar": "NAME", "help": "a leg or edge, by its name or energy"},
    "--vertex": {"metavar": "V", "help": "shift alpha at this vertex"},
    "--exponent": {"metavar": "NAME", "help": "shift this parameter of a family"},
    "--by": {"metavar": "N", "type": int, "help": "shift by this integer (default: 1)"},
    "--with-alpha": _FLAG | {"help": "use curly M, which acts on I with alpha shifted at each end of the line"},
    "--out": {"metavar": "DIR", "help": "write the matrices here as JSON"},
    "--report": {"metavar": "FILE.html", "help": "write a self-contained page"},
    "--numeric": _FLAG | {"help": "also hold the matrices against the integrals, by quadrature"},
    "--exact": {
        "action": argparse.BooleanOptionalAction,
        "help": "check exactly, or at random points (default: exactly, unless the system is large)",
    },
    "--certificate": _FLAG | {"help": "add the primitive that proves the reduction"},
    "--rank": _FLAG | {"help": "add the rank of the whole cohomology"},
    "--draw": {"metavar": "FILE.svg", "help": "picture the diagram, or an arrangement in two variables"},
    "--kira": {"metavar": "FILE", "help": "write a family's IBP system for Kira"},
    "--component": {"metavar": "SYMBOL", "help": "the claim is this component of the connection"},
    "--part": {"metavar": "NAME", "help": "connected (the default), disconnected or full"},
    "--dt": {
        "metavar": "END",
        "action": "append",
        "help": "eta d/d eta on a line end: k1, or Y@2 for edge Y at vertex 2",
    },
    "--grad": {
        "metavar": "END,END",
        "action": "append",
        "help": "a contracted pair of spatial gradients at one vertex",
    },
    "--symmetrise": _FLAG | {"help": "average the derivatives over the lines of equal mass at each vertex"},
    "--integrand": {"metavar": "EXPR", "help": "a family's total is the integral of this rational function"},
    "--order": {"metavar": "N", "help": "the largest real part of a power (default: 0)"},
    "--symbol": _FLAG | {"help": "add the symbols of the multiple polylogarithms"},
    "--digits": {"metavar": "N", "type": int, "help": "significant digits (default: 16)"},
    "--scan": {
        "metavar": "Y=1e-3:1:200[:log]",
        "action": "append",
        "help": "evaluate on evenly spaced points, and print CSV; twice for a grid",
    },
    "--plot": {"metavar": "FILE", "help": "picture a scan (needs the extra 'plot')"},
    "--only": {"metavar": "FORMULA", "help": "one formula, by the name in the table, with its corrected form"},
}
_SHIFT = "--line --vertex --exponent --by --with-alpha --method"
_COMMANDS = {
    "derive": (
        "derive A, M and curly M by IBP, and cross-check them",
        "source --out --report --numeric --line --exact",
    ),
    "connection": ("the matrix A of dI = A I", "source --method --steps"),
    "shift": ("the matrix that shifts a weight, an alpha or an exponent", f"source {_SHIFT} --steps"),
    "reduce": ("integrands in terms of the masters", "source expr --from --certificate --steps"),
    "info": ("variables, hyperplanes, masters, letters and resonances", "source --rank --draw --kira --method"),
    "intersection": ("the intersection numbers of a family's masters", "source"),
    "check": ("compare someone's matrix with the derived one", f"source claim --component {_SHIFT}"),
    "wavefunction": (
        "a coefficient in terms of its conformally coupled seed",
        "source --with-alpha --part --dt --grad --symmetrise --method",
    ),
    "evaluate": (
        "the values of the masters and their total",
        "source --digits --scan --plot --integrand --part --dt --grad --symmetrise",
    ),
    "expand": (
        "the series of the masters and their total in a parameter or an energy",
        "source variable --order --digits --symbol --exact --integrand --part --dt --grad --symmetrise",
    ),
    "reproduce": ("rederive arXiv:2605.30475, formula by formula", "--only"),
}
_OWN_MEANINGS: dict[tuple[str, str], dict[str, Any]] = {
    ("expand", "--format"): {"choices": (*FORMATS, "ginac")},
    ("expand", "--exact"): {"help": "insist on exact expressions, or leave them out (default: where they are short)"},
}
_COMMON = (
    "--at --dimension --observable --branches --integrate --whole --region "
    "--max-masters --max-size --jobs --scheduler --checkpoint"
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See '{self.prog} --help'.")


def parse_arguments(words: Sequence[str]) -> dict[str, Any]:
    """Return the command and the options that were given."""
    parser = _Parser(
        prog="ibpws", description=ibpws.__doc__, epilog="Start with: ibpws derive exchange", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"ibpws {ibpws.__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    names: dict[str, list[str]] = {}
    for command, (summary, own) in _COMMANDS.items():
        sub = commands.add_parser(
            command, help=summary, description=summary, argument_default=argparse.SUPPRESS, allow_abbrev=False
        )
        names[command] = [*own.split(), "--format", *(_COMMON.split() if own.startswith("source") else ["--jobs"])]
        for name in names[command]:
            sub.add_argument(name, **_OPTIONS[name] | _OWN_MEANINGS.get((command, name), {}))
    if words and not words[0].startswith("-") and words[0] not in _COMMANDS:
        raise unknown("command", words[0], _COMMANDS)
    found, rest = parser.parse_known_args(_protected(words) or ["--help"])
    for word in (word for word in rest if word.startswith("--")):
        raise unknown("option", word.partition("=")[0], [name for name in names[found.command] if name[0] == "-"])
    options = vars(found)
    if "expr" in names[found.command]:  # Integrands may stand after options too.
        integrands, rest = [*options.pop("expr", ()), *rest], []
        options |= {"expr": integrands[0] if len(integrands) == 1 else integrands} if integrands else {}
    if rest:
        raise InputError(f"Unexpected argument {rest[0]!r}. Put quotes around a value that holds spaces.")
    return options | ({"at": ",".join(options["at"])} if "at" in options else {})


def _protected(words: Sequence[str]) -> list[str]:
    """Keep values that start with a minus, such as -1/t or the branches -+, from being taken for options."""
    result: list[str] = []
    for word in words:
        branches = result[-1:] == ["--branches"]
        minus = word.startswith("-") and not word.startswith("--") and word != "-h"
        result.append(" " + word if branches or minus else word.replace("--branches=", "--branches= "))
    return result

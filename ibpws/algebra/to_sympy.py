"""Expression trees as SymPy objects, built node by node so that every name is a plain symbol."""

from typing import Any

from ibpws.algebra import tree

_FUNCTIONS = ("log", "gamma", "polygamma", "polylog", "hyper", "rf", "factorial", "jacobi")
_CONSTANTS = ("pi", "EulerGamma")


def to_sympy(node: tree.Node) -> Any:
    """Return the SymPy expression. A constant such as pi is a `Call` without arguments."""
    import sympy

    match node:
        case tree.Integer(value):
            return sympy.Integer(value)
        case tree.Name(name):
            return sympy.I if name == "I" else sympy.Symbol(name)
        case tree.Negative(operand):
            return -to_sympy(operand)
        case tree.Add(terms):
            return sympy.Add(*map(to_sympy, terms))
        case tree.Multiply(factors, divisors):
            return sympy.Mul(*map(to_sympy, factors), *(1 / to_sympy(divisor) for divisor in divisors))
        case tree.Power(base, exponent):
            return to_sympy(base) ** to_sympy(exponent)
        case tree.Call(function, ()) if function in _CONSTANTS:
            return getattr(sympy, function)
        case tree.Call(function, arguments):
            head = getattr(sympy, function) if function in _FUNCTIONS else sympy.Function(function)
            return head(*map(to_sympy, arguments))
        case tree.List(items):
            return [to_sympy(item) for item in items]
    raise TypeError(f"{type(node).__name__} is not an expression")

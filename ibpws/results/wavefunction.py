"""A wavefunction coefficient in terms of its seed's masters."""

import re
from dataclasses import dataclass, replace
from typing import Self

from ibpws.algebra import tree
from ibpws.algebra.factored import expanded_tree
from ibpws.algebra.rational import Rational, symbol_names
from ibpws.algebra.symmetric import Compactor
from ibpws.algebra.tree import Node
from ibpws.formats.documents.blocks import Block, Formula, Heading, Paragraph
from ibpws.formats.syntax.read import from_tree
from ibpws.results.codec import Json
from ibpws.results.result import Result

_NESTED = (
    "NestedGamma(s1, ..., sn, k1, ..., kn, E1, ..., En) is the integral over t1 > ... > tn > 0 with "
    "t**(s - 1)*log(t)**k*exp(-E*t) at each time, continued in the s."
)


@dataclass(frozen=True, eq=False, repr=False)
class Wavefunction(Result):
    """psi = sum of coefficients[k] * (the seed's master basis[k]), exact.

    The seed has nu = 1/2 on the `lowered` lines, and `seed_alphas` at its vertices. A slot that starts with D is
    an edge's disconnected part. At a pole in alpha, every alpha has `regulator` added to it; `laurent` then holds
    (power of the regulator, coefficient) pairs down from the pole to the finite part. Polylogarithms in it hold
    where each of `domain` is positive.
    """

    kind = "wavefunction"
    basis: tuple[str, ...]
    coefficients: tuple[Rational, ...]
    lowered: tuple[str, ...] = ()
    seed_alphas: tuple[Rational, ...] = ()
    symmetric_in: tuple[tuple[str, ...], ...] = ()
    jacobi_forms: tuple[Node, ...] | None = None
    seeds: tuple[Node, ...] | None = None
    closed_form: Node | None = None
    regulator: str | None = None
    laurent: tuple[tuple[int, Node], ...] | None = None
    cutoff: Node | None = None
    domain: tuple[Rational, ...] | None = None

    @classmethod
    def from_data(cls, data: Json) -> Self:
        result = super().from_data(data)
        if result.laurent is None or re.search(r"\bpi\b", str(data.get("closed_form"))):
            return result
        return replace(result, laurent=tuple((n, with_pi(node)) for n, node in result.laurent))

    def blocks(self) -> list[Block]:
        compact = Compactor(self.symmetric_in, symbol_names(self.coefficients + self.seed_alphas))
        weights = f"nu = 1/2 on {', '.join(self.lowered)} and " if self.lowered else ""
        alphas = ", ".join(map(str, self.seed_alphas))
        blocks: list[Block] = [
            Paragraph(f"psi is the sum of c[m] I[m], exact, for the seed with {weights}alpha = {alphas}.")
        ]
        blocks += self._formulas("c", [compact(c) for c in self.coefficients]) or [Formula("psi", tree.Integer(0))]
        if self.jacobi_forms:
            blocks += [Heading("In Jacobi polynomials"), *self._formulas("c", self.jacobi_forms)]
        if self.seeds:
            blocks += [Heading("Closed seeds"), *self._formulas("I", self.seeds)]
        if self.laurent is not None:
            blocks += [Heading(f"Laurent expansion in {self.regulator}")]
            blocks += [Formula(f"order {n}", _compacted(node, compact)) for n, node in self.laurent]
            blocks += [Paragraph(_NESTED)] * any(_holds_nested_gamma(node) for _, node in self.laurent)
        if self.domain:
            blocks.append(Paragraph(f"The expansion holds wherever {inequalities(self.domain)}."))
        if self.cutoff is not None:
            blocks += [Heading("With a late-time cut-off"), Formula(tree.Name("psi"), _compacted(self.cutoff, compact))]
        definitions = [Formula(tree.Name(name), node) for name, node in compact.definitions()]
        return blocks + ([Heading("Elementary symmetric polynomials"), *definitions] if definitions else [])

    def _formulas(self, symbol: str, nodes: list[Node] | tuple[Node, ...]) -> list[Block]:
        return [Formula(tree.Indexed(symbol, label), node) for label, node in zip(self.basis, nodes, strict=True)]


def inequalities(domain: tuple[Rational, ...]) -> str:
    return ", ".join(f"{expanded_tree(x)} > 0" for x in domain)


def with_pi(node: Node) -> Node:
    """Return a series coefficient that was read back, where pi is the number: none has a symbol of that name."""
    return tree.replaced(node, {"pi": tree.Call("pi", ())})


def _holds_nested_gamma(node: Node) -> bool:
    if isinstance(node, tree.Call):
        return node.function == "NestedGamma"
    return any(map(_holds_nested_gamma, tree.branches(node)))


def _compacted(node: Node, compact: Compactor) -> Node:
    """Return a sum of products with the rational part of each product made compact."""
    if _is_rational(node):
        return compact(from_tree(node))
    match node:
        case tree.Add(terms):
            return tree.add(_compacted(term, compact) for term in terms)
        case tree.Negative(operand):
            return tree.multiply([tree.Negative(tree.Integer(1)), _compacted(operand, compact)])
        case tree.Multiply(factors, divisors):
            number = from_tree(tree.multiply(filter(_is_rational, factors), divisors))
            return tree.times(
                compact(number), tree.multiply(_compacted(f, compact) for f in factors if not _is_rational(f))
            )
        case tree.Call("log", (argument,)):
            return tree.Call("log", (_compacted(argument, compact),))
    return node


def _is_rational(node: Node) -> bool:
    if isinstance(node, tree.Call) or (isinstance(node, tree.Power) and not isinstance(node.exponent, tree.Integer)):
        return False
    return all(map(_is_rational, tree.children(node)))

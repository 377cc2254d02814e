"""A wavefunction coefficient in terms of its seed's masters."""

from dataclasses import dataclass

from ibpws.algebra import tree
from ibpws.algebra.rational import Rational
from ibpws.algebra.symmetric import Compactor
from ibpws.algebra.tree import Node
from ibpws.documents.blocks import Block, Formula, Heading, Paragraph
from ibpws.results.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Wavefunction(Result):
    """psi = sum of coefficients[k] * (the seed's master basis[k]), exact.

    The seed has nu = 1/2 on the `lowered` lines, and `seed_alphas` at its vertices. A slot that starts with D is
    an edge's disconnected part. At a pole in alpha, every alpha has `regulator` added to it; `laurent` then holds
    (power of the regulator, coefficient) pairs down from the pole to the finite part.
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

    def _blocks(self) -> list[Block]:
        extras = [node for _, node in self.laurent or ()] + [self.cutoff or tree.Integer(0)]
        compact = Compactor(self.symmetric_in, {x for c in self.coefficients for x in c.symbols}, extras)
        weights = f"nu = 1/2 on {', '.join(self.lowered)} and " if self.lowered else ""
        alphas = ", ".join(map(str, self.seed_alphas))
        blocks: list[Block] = [
            Paragraph(f"psi is the sum of c[m] I[m], exact, for the seed with {weights}alpha = {alphas}.")
        ]
        blocks += self._formulas("c", [compact.function(c) for c in self.coefficients]) or [
            Formula("psi", tree.Integer(0))
        ]
        if self.jacobi_forms:
            blocks += [Heading("In Jacobi polynomials"), *self._formulas("c", self.jacobi_forms)]
        if self.seeds:
            blocks += [Heading("Closed seeds"), *self._formulas("I", self.seeds)]
        if self.laurent is not None:
            blocks += [Heading(f"Laurent expansion in {self.regulator}")]
            blocks += [Formula(f"order {n}", compact.expression(node)) for n, node in self.laurent]
        if self.cutoff is not None:
            blocks += [
                Heading("With a late-time cut-off"),
                Formula(tree.Name("psi"), compact.expression(self.cutoff)),
            ]
        definitions = [Formula(tree.Name(name), node) for name, node in compact.definitions()]
        return blocks + ([Heading("Elementary symmetric polynomials"), *definitions] if definitions else [])

    def _formulas(self, symbol: str, nodes: list[Node] | tuple[Node, ...]) -> list[Block]:
        return [
            Formula(tree.Indexed(symbol, label), node) for label, node in zip(self.basis, nodes, strict=True)
        ]

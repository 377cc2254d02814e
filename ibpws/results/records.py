"""The results of `reduce` and `info`."""

from dataclasses import dataclass

from ibpws.algebra import tree
from ibpws.algebra.factored import factored_tree
from ibpws.algebra.rational import Rational
from ibpws.algebra.tree import Node
from ibpws.formats.documents.blocks import Block, Formula, Heading, Paragraph, Table
from ibpws.results.qualified import SAMPLED, Qualified
from ibpws.results.result import Result, is_label, legend
from ibpws.results.steps import Steps, combination, step_blocks

Factors = tuple[tuple[Rational, Rational], ...]
"""A product of base^exponent."""
_LISTED_MASTERS = 300


def product_tree(factors: Factors) -> Node:
    return tree.multiply(tree.Power(factored_tree(base), factored_tree(exponent)) for base, exponent in factors)


@dataclass(frozen=True, eq=False, repr=False)
class Reduction(Result, Qualified):
    """The integral of twist * integrand as the sum of coefficients[k] * master k, exact.

    With a certificate, `forms` are the masters' integrands, and
    integrand - sum of coefficients * forms = sum over the variables of (d/dx)(twist * primitive) / twist.
    """

    kind = "reduction"
    basis: tuple[str, ...]
    coefficients: tuple[Rational, ...]
    integrand: Node | None = None
    variables: tuple[str, ...] = ()
    twist: Factors = ()
    forms: tuple[Node, ...] | None = None
    primitive: tuple[Node, ...] | None = None
    steps: Steps | None = None

    def blocks(self) -> list[Block]:
        terms = [(k, factored_tree(c)) for k, c in enumerate(self.coefficients) if c]
        shown = [master if c else "" for master, c in zip(self.basis, self.coefficients, strict=True)]
        blocks: list[Block] = [
            *step_blocks(self.steps, self.basis),
            Formula("integral", combination(terms, self.basis)),
            *self.qualifying_notes(),
        ]
        if used := legend(shown):
            blocks += [Paragraph(self.before_legend()), *used]
        if self.primitive is not None:
            blocks += [
                Heading("Certificate"),
                Paragraph("The integrand minus the masters' is the sum over the variables x of (d/dx)(u v[x])/u."),
                Formula(tree.Name("u"), product_tree(self.twist)),
                *(Formula(tree.Indexed("v", x), v) for x, v in zip(self.variables, self.primitive, strict=True)),
            ]
        return blocks


@dataclass(frozen=True, eq=False, repr=False)
class Info(Result):
    """A source's Euler integral and its system of masters.

    `hyperplanes` holds (hyperplane, exponent) pairs. A resonance is a sum of exponents that may not be an
    integer. `flats` has one flat for each, for a family. For `certainty`, see `Qualified`. `omitted` names the
    lists that are empty because they would have taken too long to find.
    """

    kind = "info"
    basis: tuple[str, ...]
    masters: int
    letters: tuple[Node, ...]
    variables: tuple[str, ...] = ()
    kinematics: tuple[str, ...] = ()
    parameters: tuple[str, ...] = ()
    hyperplanes: Factors = ()
    prefactors: Factors = ()
    resonances: tuple[Rational, ...] = ()
    flats: tuple[str, ...] | None = None
    lines: tuple[str, ...] | None = None
    rank: int | None = None
    certainty: str | None = None
    omitted: tuple[str, ...] | None = None

    def blocks(self) -> list[Block]:
        facts = {"variables": self.variables, "kinematics": self.kinematics, "parameters": self.parameters}
        rows = [[name, ", ".join(names) or "none"] for name, names in facts.items()]
        rows += [["lines", ", ".join(self.lines) or "none"]] if self.lines is not None else []
        rows.append(["masters", str(self.masters)])
        rows += (
            [["rank", f"{self.rank} (the whole cohomology, from the Euler characteristic)"]]
            if self.rank is not None
            else []
        )
        factors = [list(map(factored_tree, pair)) for pair in (*self.hyperplanes, *self.prefactors)]
        omitted = self.omitted or ()
        notes = [f"The {name} are left out, as they would take long to find." for name in omitted]
        flats = self.flats or [""] * len(self.resonances)
        return [
            Table(["", ""], rows),
            Heading("Euler integral"),
            Table(["factor" if self.certainty else "hyperplane or prefactor", "exponent"], factors),
            Heading("Masters"),
            *self._masters(),
            Heading("Letters" if "letters" in omitted else f"Letters ({len(self.letters)})"),
            Table([""], [[letter] for letter in self.letters]),
            Heading("Resonances"),
            Paragraph("Shifts and reductions can have poles where one of these is an integer."),
            Table(
                ["", ""], [[factored_tree(weight), flat] for weight, flat in zip(self.resonances, flats, strict=True)]
            ),
            *map(Paragraph, notes + [SAMPLED] * bool(self.certainty)),
        ]

    def _masters(self) -> list[Block]:
        shown = self.basis[:_LISTED_MASTERS]
        blocks = [Paragraph("  ".join(f"[{label}]" for label in shown))] if all(map(is_label, shown)) else legend(shown)
        more = len(self.basis) - len(shown)
        return [*blocks, Paragraph(f"and {more} more, which the JSON lists." if more else "")]

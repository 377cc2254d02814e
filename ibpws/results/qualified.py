"""What qualifies a result: a regulator that it keeps, and how certain it is."""

from dataclasses import dataclass, field, replace
from typing import Self

from ibpws.algebra.rational import Rational
from ibpws.formats.documents.blocks import Paragraph
from ibpws.results.codec import Json, decode

SAMPLED = "This is probabilistic: it was found at random points modulo primes, and no certificate has verified it."


@dataclass(frozen=True, eq=False, repr=False)
class Qualified:
    """At special exponents, `regulator` names a symbol that tends to 0, and `regulated` says what holds it.

    The keys of `regulated` are parameters, or "exponent of L" for a hyperplane L whose own exponent moves.
    `certainty` is None where the work was exact throughout. A result that was reconstructed from samples modulo primes
    has "probabilistic", or "exact" once a certificate has verified it.
    """

    regulator: str | None = field(default=None, kw_only=True)
    regulated: dict[str, Rational] | None = field(default=None, kw_only=True)
    certainty: str | None = field(default=None, kw_only=True)

    @property
    def exactness(self) -> str:
        return self.certainty or "exact"

    def qualifications(self) -> Json:
        return {"regulator": self.regulator, "regulated": self.regulated, "certainty": self.certainty}

    def qualified_as(self, data: Json) -> Self:
        """Return the result with the qualifications that some JSON states."""
        found = decode(data, Qualified)
        return replace(self, regulator=found.regulator, regulated=found.regulated, certainty=found.certainty)

    def before_legend(self) -> str:
        """Return what introduces the masters' integrands. A result that is not exact has said so in its notes."""
        return "The result is exact. " * (self.exactness == "exact") + "These masters have the integrands:"

    def qualifying_notes(self) -> list[Paragraph]:
        notes = [Paragraph(SAMPLED)] * (self.exactness != "exact")
        if self.regulator is None:
            return notes
        moved = {name: value for name, value in (self.regulated or {}).items() if str(value) != name}
        where = ", ".join(f"{name} = {value}" for name, value in moved.items())
        return [
            Paragraph(
                f"This keeps the regulator {self.regulator}{where and ', with '}{where}. "
                f"Combine it with the masters first, and let {self.regulator} go to 0 last."
            ),
            *notes,
        ]

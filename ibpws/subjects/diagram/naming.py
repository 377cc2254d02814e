"""Values for a generic diagram's symbols, whose errors speak in the user's own."""

from collections.abc import Mapping

from ibpws.algebra import tree
from ibpws.algebra.factored import expanded_tree, factored_tree
from ibpws.algebra.rational import Rational
from ibpws.algebra.substitution import Substitution
from ibpws.errors import PoleError


class SlotValues(Substitution):
    """`written` has what the user's diagram holds in place of each generic symbol, and `given` their own values."""

    def __init__(
        self, values: Mapping[str, Rational], written: Mapping[str, Rational], given: Mapping[str, Rational]
    ) -> None:
        super().__init__(values)
        self.written, self.given = dict(written), dict(given)

    def pole(self, factor: Rational) -> PoleError:
        own = Substitution(self.written)(factor)
        # What was not given by name was set by the dimension.
        point = Substitution({name: value for name, value in (self.values | self.given).items() if name in own.symbols})
        if own.symbols and not point(own):
            return PoleError(str(point.pole(own)), factor=factor)
        terms = tree.replaced(expanded_tree(factor), {name: factored_tree(x) for name, x in self.values.items()})
        return PoleError(f"The result has a pole there: the factor {terms} vanishes in this diagram.", factor=factor)

"""The masters of a polynomial twist, and the functions that express other integrals in them."""

import copy
import logging
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property

import networkx as nx

from ibpws import limits
from ibpws.algebra.rational import Rational
from ibpws.algebra.sparse import Matrix
from ibpws.errors import InputError, LimitError, ResonanceError
from ibpws.families.divergence import summed_at
from ibpws.families.roots import with_root
from ibpws.families.system import sum_tree
from ibpws.polynomial.elimination import Row
from ibpws.polynomial.engine import Engine, Goal, Solution
from ibpws.polynomial.reconstruction import Hints, reconstruct
from ibpws.polynomial.sampling import Place
from ibpws.polynomial.tape import Node
from ibpws.results.codec import read_tree
from ibpws.subjects.polynomial.setting import PolynomialSetting


class Masters:
    """A basis of the whole cohomology, of which the first `size` are closed under derivatives and are the masters.

    They are the family's own, and then the monomials that their derivatives need. `generic` has the terms of each
    before values are put in, and `terms` afterwards.
    """

    def __init__(self, setting: PolynomialSetting) -> None:
        self.setting, self.engine, family = setting, Engine(setting.twist), setting.source
        if self.engine.rank > family.max_masters:
            raise limits.too_many_masters(family.max_masters)
        written = () if setting.choices.whole else family.masters or ()
        given = list(map(family.terms, written))
        self._own = len(given)
        given += self._generic_closure()
        special = [[term for term in summed_at(terms, setting.early) if term] for terms in given]
        dependent, monomials = self.engine.completion(special)
        self._note_dependence(dependent)
        kept = [k for k in range(len(given)) if k not in dependent]
        self.generic = [given[k] for k in kept] + [[monomial] for monomial in monomials]
        self.terms = [special[k] for k in kept] + [[monomial] for monomial in monomials]
        self._written = [] if setting.given else list(written)
        self.size = self._close(len(kept)) if given and monomials else len(self.terms)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names of the whole basis, without the root, and with the regulator."""
        late = (sum_tree(map(self.setting.late, terms)) for terms in self.terms[len(self._written) :])
        return tuple(map(str, (*self._written, *late)))

    @property
    def rooted(self) -> tuple[str, ...]:
        """The masters' names as the user knows them."""
        early, late = self.setting.early, self.setting.late
        root = tuple((late(early(base)), early(exponent)) for base, exponent in self.setting.loaded.root)
        names = self.names[: self.size]
        return tuple(str(with_root(root, read_tree(name))) for name in names) if root else names

    def completed(self) -> "Masters":
        """Return the masters with all the rest of the basis."""
        whole = copy.copy(self)
        whole.size = len(self.terms)
        return whole

    def solve(self, goals: Sequence[Goal], proof: bool = False) -> list[Solution]:
        return self.engine.solve(goals, self.terms, proof)

    def derivatives(self, count: int) -> list[Row]:
        """Return the derivatives of the first integrands of the basis, by one symbol after another."""
        goals = [Goal(terms, name) for name in self.setting.varying for terms in self.terms[:count]]
        return [found.row for found in self.solve(goals)] if goals else []

    def functions(self, nodes: Iterable[Node], regulated: bool, place: Place | None = None) -> dict[Node, Rational]:
        """Return the function of each node. Unless `regulated`, the regulator is 0 wherever that is seen to be safe."""
        setting, nodes = self.setting, list(nodes)
        groups = [setting.varying, (*setting.images(setting.parameters), setting.epsilon)]
        hints = Hints(setting.twist.scalings(), groups, () if regulated else (setting.epsilon,), place or setting.place)
        return dict(zip(nodes, reconstruct(self.engine.tape, nodes, hints), strict=True))

    def matrix(self, rows: Sequence[Row], regulated: bool, place: Place | None = None) -> Matrix:
        found = self.functions((node for row in rows for node in row.values()), regulated, place)
        return Matrix.from_entries((i, j, found[node]) for i, row in enumerate(rows) for j, node in row.items())

    def _generic_closure(self) -> list[list[Rational]]:
        """Return the integrands that close the family's own masters before values go in, if the values are generic."""
        setting = self.setting
        if 0 < self._own < self.engine.rank and setting.varying != setting.kinematics:
            at = {name: value for name, value in setting.given.items() if name in setting.parameters}
            generic = setting.with_values(at)
            with suppress(LimitError, ResonanceError):
                if Engine(generic.twist).rank == self.engine.rank:
                    masters = Masters(generic)
                    return masters.terms[self._own : masters.size]
        return []

    def _note_dependence(self, dependent: dict[int, list[int]]) -> None:
        for k in (k for k in dependent if k < self._own):
            others = ", ".join(map(str, dependent[k]))
            relation = f"is a combination of the masters numbered {others}" if others else "integrates to zero"
            if not self.setting.given:
                raise InputError(f"The masters are dependent: master {k}, counting from 0, {relation}.", "masters")
            logging.getLogger("ibpws").warning("At these values master %d %s, and is left out.", k, relation)

    def _close(self, count: int) -> int:
        """Move the monomials that the first integrands lead to forward, and return the number of masters."""
        size = len(self.terms)
        edges = [(i % size, j) for i, row in enumerate(self.derivatives(size)) for j in row]
        reached = nx.descendants(nx.DiGraph([*edges, *((-1, k) for k in range(count)), (-1, -1)]), -1) - {-1}
        order = sorted(range(size), key=lambda k: k not in reached)
        self.generic, self.terms = [self.generic[k] for k in order], [self.terms[k] for k in order]
        return len(reached)

"""Matching a claim's kinematic symbols with the source's, by the letters that they make."""

import itertools
from collections.abc import Collection, Iterator, Sequence

from ibpws.algebra.rational import Rational, symbol, symbol_names
from ibpws.algebra.substitution import Substitution
from ibpws.crosscheck.sides import Form, singular_on, symbols_of

_RENAMINGS = 120
_STEPS = 20_000


def renamings(
    form: Form, derived: Collection[Rational], kinematics: Sequence[str], strangers: Collection[str]
) -> list[dict[str, str]]:
    """Return the one-to-one maps of symbols that take the claim's letters to derived ones, the mildest first.

    Every stranger is mapped. If no map takes all the letters, a quarter of them may miss, as the claim may be wrong.
    """
    varying = {*kinematics, *strangers}
    letters = [letter for letter in singular_on(form) if letter.symbols & varying]
    used = varying & {*strangers, *symbols_of(form)}
    if len(used) > len(kinematics):
        return []
    # Short letters first, so that each choice is soon tested.
    early = [name for letter in sorted(letters, key=_simplicity) for name in symbol_names([letter]) if name in used]
    order = list(dict.fromkeys([*early, *sorted(used)]))
    completed = [
        [x for x in letters if name in x.symbols and x.symbols.isdisjoint(order[k + 1 :])]
        for k, name in enumerate(order)
    ]
    steps = itertools.count()

    def extended(chosen: dict[str, str], misses: int) -> Iterator[dict[str, str]]:
        if len(chosen) == len(order):
            yield {old: new for old, new in chosen.items() if old != new}
            return
        name = order[len(chosen)]
        for image in sorted(kinematics, key=lambda x: x != name):
            if image not in chosen.values() and next(steps) < _STEPS:
                trial = chosen | {name: image}
                put = Substitution({old: symbol(new) for old, new in trial.items()})
                missed = sum(not set(put(x).factor()[1]) <= set(derived) for x in completed[len(chosen)])
                if missed <= misses:
                    yield from extended(trial, misses - missed)

    for misses in range(1 + bool(strangers) * (len(letters) // 4)):
        if found := list(itertools.islice(extended({}, misses), _RENAMINGS)):
            return sorted(found, key=len)
    return []


def _simplicity(letter: Rational) -> tuple[int, str]:
    return len(letter.symbols), str(letter)

"""The diagrams and families that have a name."""

from typing import Any

from ibpws import limits
from ibpws.diagrams.diagram import Diagram
from ibpws.errors import InputError
from ibpws.families.family import Family

_LOOPS = {
    "bubble": [(1, 2)] * 2,
    "sunrise": [(1, 2)] * 3,
    "triangle": [(1, 2), (1, 3), (2, 3)],
    "box": [(1, 2), (1, 4), (2, 3), (3, 4)],
}
_GRAPHS = ("chain:N", "star:N", *_LOOPS)
_FLAT = ("flat-bubble", "flat-sunrise", "flat-triangle")
NAMES = ("contact", "contact:N", "exchange", "collider", *_GRAPHS, *(f"frw-{name}" for name in _GRAPHS), *_FLAT)


def preset(text: str, max_masters: int) -> Diagram | Family | None:
    """Return the preset of this name, in any letter case, or None if there is none."""
    name, colon, size = (part.strip() for part in text.lower().replace("_", "-").partition(":"))
    if f"{name}:N" in NAMES and (colon or name not in NAMES):
        least = 0 if name == "contact" else 1
        if not size.isdecimal() or (len(size) < 9 and int(size) < least):
            raise InputError(f"The preset {name} takes a whole number from {least} up, as in {name}:3; got {text!r}.")
        if len(size) > 8 or int(size) > limits.VERTICES:
            raise limits.too_many_masters(max_masters)
    elif colon or name not in NAMES:
        return None
    description = _description(name.removeprefix("frw-").removeprefix("flat-"), int(size) if colon else None)
    if not name.startswith(("frw-", "flat-")):
        return Diagram(**description, max_masters=max_masters)
    from ibpws.sources.frw import flat_diagram, frw_family

    if name in _FLAT:
        return flat_diagram(Diagram(**description))
    count = len(description["edges"])
    if 4**count > max_masters:
        raise limits.too_many_masters(max_masters)
    return frw_family(Diagram(**description, max_masters=6**count), max_masters)


def _description(name: str, size: int | None) -> dict[str, Any]:
    site, edge = {"energy": "X", "alpha": "alpha"}, {"ends": [1, 2], "energy": "Y", "xi": "xi"}
    match name, size:
        case "contact", None:
            return {"vertices": [site | {"conformal_legs": 2}], "legs": [{"vertex": 1, "energy": "k", "xi": "xi"}]}
        case "contact", int(count):
            return {"vertices": [site], "legs": [1] * count}
        case "exchange", _:
            return {"vertices": [{"conformal_legs": 2}] * 2, "edges": [edge]}
        case "collider", _:
            return {"edges": [edge], "legs": [1, 1, 2, 2]}
        case "chain" | "star", int(count):
            return {"vertices": count, "edges": [(v - 1 if name == "chain" else 1, v) for v in range(2, count + 1)]}
    return {"edges": _LOOPS[name]}

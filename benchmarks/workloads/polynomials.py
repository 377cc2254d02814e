"""Polynomial twists: counts of masters, connections, and FiniteFlow on the same equations."""

import importlib.util
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from harness import ROOT, Peer, Workload

import ibpws

SUNRISE, SECTOR = (ROOT / "examples" / f"{name}.toml" for name in ("sunrise", "triangle_sector"))
SITES = ["X1 + y12 + y31", "X2 + y12 + y23", "X3 + y23 + y31"]
PAIRS = ["X2 + X3 + y12 + y31", "X1 + X3 + y12 + y23", "X1 + X2 + y23 + y31"]
CUTS = [f"X1 + X2 + X3 + 2*{y}" for y in ("y12", "y23", "y31")]


def box() -> ibpws.Family:
    """Return the massless box. Its polynomial is the Gram determinant of the loop momentum and three legs."""
    gram = "s^2*(t - z2 - z4)^2 + t^2*(z1 - z3)^2 - 4*s*(s + t)*z2*z4 + 2*s*t*((z1 + z3)*(z2 + z4 - t) - 2*z1*z3)"
    variables = ["z1", "z2", "z3", "z4"]
    return ibpws.Family(variables, {gram: "(d - 5)/2", "s*t*(s + t)": "(4 - d)/2"}, variables)


def triangle(poles: list[str], momentum: str = "X") -> ibpws.Family:
    ((volume, exponent),) = ibpws.load(SECTOR).written
    return ibpws.Family(["y12", "y23", "y31"], {str(volume).replace("X", momentum): exponent}, poles)


def count(family: Callable[[], object], expected: int) -> None:
    found = ibpws.info(family(), rank=True)
    if not found.masters == found.rank == expected:
        raise SystemExit(f"{found.masters} masters and rank {found.rank}, not {expected}")


def flat_connection(family: Callable[[], object], at: str | None = None) -> None:
    connection = ibpws.connection(family(), at=at)
    connection.to_json()
    if not connection.is_flat():
        raise SystemExit("the connection is not flat")


class Equations:
    """Every equation that the engine generates for a connection, and the derivatives that are to be reduced."""

    def __init__(self, path: Path) -> None:
        from ibpws.polynomial.elimination import summed
        from ibpws.polynomial.engine import Engine, Goal
        from ibpws.polynomial.reconstruction import Hints
        from ibpws.subjects.polynomial.setting import PolynomialSetting
        from ibpws.subjects.setting import Choices

        setting = PolynomialSetting(ibpws.load(path), Choices())
        engine = Engine(setting.twist)
        self.system, self.tape, self.kinematics = engine.system(), engine.tape, setting.kinematics
        self.hints = Hints(setting.twist.scalings(), [setting.kinematics])
        self.targets = [engine.row(self.system, Goal([m], x)) for x in setting.kinematics for m in engine.monomials]
        self.system.needed(self.targets)
        self.rows = [summed(self.tape, self.system.equations.products(*pair)) for pair in self.system.seeds]
        self.rule = self.system.equations.rule

    def solve(self) -> list[object]:
        """Do what FiniteFlow is timed on: learn which equations are needed, eliminate, and reconstruct."""
        from ibpws.parallel.collection import paused_collection
        from ibpws.polynomial.elimination import Selection, as_products
        from ibpws.polynomial.reconstruction import reconstruct

        with paused_collection():  # As in every command.
            values = self.tape.values
            selection = Selection(lambda column: (row := self.rule(column)) and {c: values[x] for c, x in row.items()})
            selection.extend([{column: values[node] for column, node in row.items()} for row in self.rows])
            needed = selection.needed(column for row in self.targets for column in row)
            recording = self.system.recording(as_products(self.rows[number]) for number in needed)
            solved = recording.solved(self.targets, set(self.system.masters).__contains__)
            return reconstruct(self.tape, [node for row in solved for node in row.values()], self.hints)

    def symbolic(self) -> list[dict[int, str]]:
        """Return the equations with the rules that they use, and one for each target, whose column is the highest.

        One kinematic symbol is 1, as a user of FiniteFlow would have it for a homogeneous problem.
        """
        from ibpws.algebra.rational import ONE
        from ibpws.algebra.substitution import Substitution
        from ibpws.polynomial.reconstruction import reconstruct

        minus, rows = self.tape.number(-1), [row for row in self.rows if row]
        top = 1 + max(column for row in rows + self.targets for column in row)
        rows += [row | {top + k: minus} for k, row in enumerate(self.targets)]
        seen: set[int] = set()
        for row in rows:
            new = [column for column in row if column < top and column not in seen]
            seen.update(new)
            rows += [rule | {column: minus} for column in new if (rule := self.rule(column))]
        nodes = list({node for row in rows for node in row.values()})
        unit = Substitution({self.kinematics[0]: ONE})
        texts = dict(zip(nodes, map(expanded, map(unit, reconstruct(self.tape, nodes, self.hints))), strict=True))
        return [{column: texts[node] for column, node in row.items()} for row in sorted(rows, key=max)]


def expanded(f: object) -> str:
    """Return a rational function as a quotient of sums of monomials, which is what FiniteFlow reads."""

    def text(polynomial: object) -> str:
        terms = ("*".join([str(c), *(f"{x}^{n}" for x, n in powers.items())]) for powers, c in polynomial.terms())
        return "+".join(terms).replace("+-", "-")

    return f"({text(f)})/({text(f.denominator())})"


def finiteflow_seconds(path: Path) -> float | None:
    """Return the time that FiniteFlow takes to learn, sweep and reconstruct, each distinct entry once."""
    if importlib.util.find_spec("fflow") is None:
        return None
    import fflow

    equations = Equations(path)
    rows, family = equations.symbolic(), ibpws.load(path)
    names = [*family.parameters, *family.kinematics[1:]]
    # FiniteFlow eliminates its first unknowns, so the columns are numbered downwards.
    number = {column: k for k, column in enumerate(sorted({c for row in rows for c in row}, reverse=True))}
    ordered = [sorted((number[column], text) for column, text in row.items()) for row in rows]
    graph, inputs = fflow.NewGraphWithInput(len(names))
    coefficients = fflow.ParseIdxRatFun(names, [text for row in ordered for _, text in row])
    shape, targets = [[k for k, _ in row] for row in ordered], list(range(len(equations.targets)))
    solver = fflow.AlgAnalyticSparseLSolve(graph, inputs, len(number), shape, coefficients, targets)
    fflow.LSolveOnlyHomogeneous(graph, solver)
    fflow.LSolveSparseOutput(graph, solver)
    fflow.SetOutputNode(graph, solver)
    start = time.process_time()
    fflow.Learn(graph)
    fflow.LSolveMarkAndSweepEqs(graph, solver)
    fflow.LSolveDeleteUnneededEqs(graph, solver)
    fflow.SetOutputNode(graph, fflow.TakeUnique(graph, solver)[0])
    result = fflow.ReconstructFunction(graph, n_threads=1, polymethod=1)
    seconds = time.process_time() - start
    solved = range(len(fflow.LSolveDepVars(graph, solver)))
    left = {k for i in solved for k in fflow.LSolveIndepVars(graph, solver, i)}
    if not isinstance(result, fflow.RatFunList) or not left <= {number[m] for m in equations.system.masters}:
        raise SystemExit(f"FiniteFlow did not reduce the derivatives to the masters: {result}")
    return seconds


def against_finiteflow(name: str, path: Path) -> dict[str, Workload]:
    """Return the work that FiniteFlow does too, and the whole command, which also counts, seeds and writes."""
    equations, peer = cache(partial(Equations, path)), Peer("FiniteFlow", partial(finiteflow_seconds, path))
    return {
        f"polynomial: {name}, given the equations": Workload(lambda: equations().solve(), peer, prepare=equations),
        f"polynomial: {name}, whole command": Workload(lambda: ibpws.connection(path).to_json(), peer),
    }


ONE_TERM, NINE = [*SITES, PAIRS[0], CUTS[0]], SITES + PAIRS + CUTS
FAMILIES = {
    "box": (box, 3),
    "sunrise": (lambda: SUNRISE, 7),
    "triangle, no pole": (partial(triangle, []), 7),
    "elliptic sector": (lambda: SECTOR, 16),
    "one term, P = X": (partial(triangle, ONE_TERM), 33),
    "one term": (partial(triangle, ONE_TERM, "P"), 60),
    "nine poles, P = X": (partial(triangle, NINE), 136),
    "nine poles": (partial(triangle, NINE, "P"), 193),
}
WORKLOADS = {
    **{
        f"polynomial: count, {name}": Workload(partial(count, *case), long=case[1] > 16)
        for name, case in FAMILIES.items()
    },
    **{
        f"polynomial: flat A, {name}": Workload(partial(flat_connection, FAMILIES[name][0]))
        for name in ("box", "sunrise", "elliptic sector")
    },
    "polynomial: A of 136 along a line": Workload(
        partial(flat_connection, partial(triangle, NINE), "X2=4,X3=5"), long=True
    ),
    **against_finiteflow("sunrise", SUNRISE),
    **against_finiteflow("sector", SECTOR),
}

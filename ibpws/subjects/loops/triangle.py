"""The subjects of a diagram or a preset whose one loop is a triangle."""

from typing import NoReturn

from ibpws.diagrams.drawing import draw
from ibpws.errors import LimitError
from ibpws.physics.request import TotalRequest
from ibpws.polynomial import limits
from ibpws.subjects.loops.conformal import ConformalSubject, Opener
from ibpws.subjects.loops.setting import LoopSetting
from ibpws.subjects.protocol import Expansions, Numbers, Subject, needs


def is_triangle(setting: LoopSetting) -> bool:
    """Say whether the only loop is one triangle."""
    return len(setting.measure.variables) == 3 and not setting.measure.bundles


def triangle(setting: LoopSetting, subject_of: Opener, preset: bool) -> Subject:
    """Return a triangle's subject. It has an exact system only if its lines are conformally coupled."""
    diagram = setting.diagram
    if massive := [line.name for line in diagram.lines if setting.values(line.xi)]:
        count = 3 + len(diagram.vertices) + sum(len(line.ends) for line in diagram.lines)
        return _NumericalTriangle(
            setting,
            f"For exact work a triangle's lines must have nu = 1/2. With other weights on {', '.join(massive)}, it is "
            f"a polynomial twist in {count} variables, above the limit of {limits.VARIABLES}.",
        )
    if diagram.observable == "in-in":
        return _NumericalTriangle(setting, "The triangle's in-in correlator has no exact system.")
    return _ConformalTriangle(setting, subject_of, preset)


class _ConformalTriangle(ConformalSubject):
    """Only in flat space has the family few enough variables for quadrature."""

    def numbers(self, request: TotalRequest) -> Numbers:
        alphas = [vertex.alpha for vertex in self.setting.diagram.vertices]
        is_flat = all(self.setting.values(alpha) == -1 and not (self.is_preset and alpha.symbols) for alpha in alphas)
        if is_flat and not request.is_coupled:
            return super().numbers(request)
        return _numbers(self.setting, request, self.is_preset)

    def expansions(self, request: TotalRequest) -> Expansions:
        raise needs("An expansion", "loop of bubbles and bananas", "triangle")


class _NumericalTriangle(Subject):
    """Everything but `evaluate` is refused, for the `reason` given."""

    noun = "loop integral"

    def __init__(self, setting: LoopSetting, reason: str) -> None:
        self._setting, self._reason = setting, reason

    @property
    def setting(self) -> LoopSetting:
        return self._setting

    @property
    def basis(self) -> tuple[str, ...]:
        self._refuse()

    def numbers(self, request: TotalRequest) -> Numbers:
        return _numbers(self.setting, request, preset=False)

    def picture(self) -> str:
        return draw(self.setting.diagram.vertices, self.setting.diagram.lines)

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise LimitError(f"{self._reason} Only `evaluate` takes it.")

    generic_connection = connection = resolve = shift = check_integrand = reduce = _refuse
    checks = describe = kira = intersection = expansions = _refuse


def _numbers(setting: LoopSetting, request: TotalRequest, preset: bool) -> Numbers:
    from ibpws.subjects.loops.triangle_numbers import TriangleNumbers

    return TriangleNumbers(setting, request, preset)

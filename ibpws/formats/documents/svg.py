"""Simple SVG drawings."""

from collections.abc import Iterable
from html import escape

from ibpws.formats.documents.text import printable

INK, ACCENT, FAINT = "#1c2430", "#b3412e", "#9aa4b1"
Point = complex
"""A point of the picture, with y as its imaginary part, downwards."""


def picture(width: float, height: float, title: str, elements: Iterable[str], corner: Point = 0j) -> str:
    """Return a drawing on a white ground whose top left is `corner`."""
    box = f"{corner.real:.0f} {corner.imag:.0f} {width:.0f} {height:.0f}"
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{box}" width="{width:.0f}" height="{height:.0f}" '
        f'font-family="sans-serif" font-size="13" style="background: white"><title>{escape(title)}</title>\n'
        + "\n".join(elements)
        + "\n</svg>"
    )


def path(points: list[Point], colour: str, dashed: bool = False) -> str:
    """Return a line through 2 points, or a cubic Bezier curve through 4."""
    first, *rest = (f"{p.real:.1f} {p.imag:.1f}" for p in points)
    dashes = ' stroke-dasharray="6 4"' if dashed else ""
    shape = f"M{first} {'L' if len(rest) == 1 else 'C'}{' '.join(rest)}"
    return f'<path d="{shape}" fill="none" stroke="{colour}" stroke-width="2"{dashes}/>'


def dot(centre: Point, filled: bool = True) -> str:
    fill = INK if filled else "white"
    return (
        f'<circle cx="{centre.real:.1f}" cy="{centre.imag:.1f}" r="5" fill="{fill}" stroke="{INK}" stroke-width="2"/>'
    )


def label(centre: Point, text: str, colour: str = INK) -> str:
    """Return centred text, with a white rim that keeps it legible over lines."""
    return (
        f'<text x="{centre.real:.1f}" y="{centre.imag + 4:.1f}" text-anchor="middle" fill="{colour}" '
        f'stroke="white" stroke-width="4" paint-order="stroke">{escape(printable(text))}</text>'
    )


def sparsity(positions: Iterable[tuple[int, int]], size: int) -> str:
    """Return the pattern of a matrix's non-zero entries, on at most 200 cells a side."""
    cells = max(1, min(size, 200))
    step = min(24, 400 // cells)
    marked = sorted({(i * cells // size, j * cells // size) for i, j in positions})
    side = step - (step > 4)
    shape = "".join(f"M{j * step + 2} {i * step + 2}h{side}v{side}h-{side}z" for i, j in marked)
    frame = (
        f'<rect x="0.5" y="0.5" width="{cells * step + 2}" height="{cells * step + 2}" fill="none" stroke="{FAINT}"/>'
    )
    return picture(cells * step + 4, cells * step + 4, "Non-zero entries", [frame, f'<path d="{shape}" fill="{INK}"/>'])

"""Draws size against speed as an SVG, with a panel for each direction."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

PANEL_WIDTH, HEIGHT = 460, 360
LEFT, RIGHT, TOP, BOTTOM = 50, 20, 34, 44


@dataclass(frozen=True)
class Point:
    name: str
    percent: float
    pack_speed: float
    unpack_speed: float


def text(x: float, y: float, content: str, anchor: str = "middle", style: str = 'fill="#555"') -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" {style}>{escape(content)}</text>'


def panel(title: str, points: Sequence[Point], speeds: Sequence[float]) -> list[str]:
    slowest, fastest = math.log10(min(speeds) / 2), math.log10(max(speeds) * 3)
    step = max(1, round((max(p.percent for p in points) - min(p.percent for p in points)) / 5))
    low = max(0, math.floor(min(p.percent for p in points) / step - 0.3) * step)
    high = math.ceil(max(p.percent for p in points) / step + 0.3) * step

    def x(speed: float) -> float:
        return LEFT + (math.log10(speed) - slowest) / (fastest - slowest) * (PANEL_WIDTH - LEFT - RIGHT)

    def y(percent: float) -> float:
        return TOP + (high - percent) / (high - low) * (HEIGHT - TOP - BOTTOM)

    parts = [text(LEFT, 20, f"{title}: lower is smaller, right is faster", "start", 'font-weight="bold"')]
    for percent in range(low, high + 1, step):
        parts.append(f'<path d="M{LEFT} {y(percent):.0f}H{PANEL_WIDTH - RIGHT}" stroke="#e4e4e4"/>')
        parts.append(text(LEFT - 6, y(percent) + 4, f"{percent}%", "end"))
    for speed in (digit * 10.0**power for power in range(-2, 5) for digit in (1, 3)):
        if slowest <= math.log10(speed) <= fastest:
            parts.append(f'<path d="M{x(speed):.0f} {TOP}V{HEIGHT - BOTTOM}" stroke="#e4e4e4"/>')
            parts.append(text(x(speed), HEIGHT - BOTTOM + 16, f"{speed:g}"))
    parts.append(text((LEFT + PANEL_WIDTH - RIGHT) / 2, HEIGHT - 8, "MB/s on one thread"))
    labels: list[tuple[float, float]] = []
    for point, speed in sorted(zip(points, speeds, strict=True), key=lambda pair: -pair[0].percent):
        colour = 'fill="#c2410c"' if point.name.startswith("tagzip") else 'fill="#475569"'
        across, down = x(speed), y(point.percent)
        crowded = any(abs(across - other[0]) < 70 and abs(down - 9 - other[1]) < 22 for other in labels)
        labels.append((across, down + (17 if crowded else -9)))
        parts.append(f'<circle cx="{across:.0f}" cy="{down:.0f}" r="4.5" {colour}/>')
        parts.append(text(*labels[-1], point.name, style=colour))
    return parts


def draw(points: Sequence[Point]) -> str:
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {2 * PANEL_WIDTH} {HEIGHT}"'
            ' font-family="sans-serif" font-size="12">',
            '<rect width="100%" height="100%" fill="white"/>',
            *panel("Compressing", points, [point.pack_speed for point in points]),
            f'<g transform="translate({PANEL_WIDTH})">',
            *panel("Decompressing", points, [point.unpack_speed for point in points]),
            "</g></svg>\n",
        ]
    )

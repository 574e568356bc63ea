"""Draws size against speed, and query time against size, as SVG."""

import math
from collections.abc import Callable, Mapping, Sequence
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


@dataclass(frozen=True)
class StorePoint:
    name: str
    percent: float
    milliseconds: float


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
    places = [(x(speed), y(point.percent), point.name) for point, speed in zip(points, speeds, strict=True)]
    return parts + dots(places)


def dots(places: Sequence[tuple[float, float, str]]) -> list[str]:
    """Named dots. A name goes below its dot if another is in the way above."""
    parts = []
    labels: list[tuple[float, float]] = []
    for across, down, name in sorted(places, key=lambda place: place[1]):
        colour = 'fill="#c2410c"' if name.startswith("tagzip") else 'fill="#475569"'
        crowded = any(abs(across - other[0]) < 70 and abs(down - 9 - other[1]) < 22 for other in labels)
        labels.append((across, down + (17 if crowded else -9)))
        parts.append(f'<circle cx="{across:.0f}" cy="{down:.0f}" r="4.5" {colour}/>')
        parts.append(text(*labels[-1], name, style=colour))
    return parts


def logarithmic(
    values: Sequence[float], start: float, end: float
) -> tuple[Callable[[float], float], list[float]]:
    """Where a value lies on an axis from `start` to `end`, and the values to mark."""
    low, high = min(values) / 2, max(values) * 2
    marks = [digit * 10.0**power for power in range(-2, 7) for digit in (1, 3)]

    def place(value: float) -> float:
        return start + math.log(value / low) / math.log(high / low) * (end - start)

    return place, [mark for mark in marks if low <= mark <= high]


def stores_panel(title: str, points: Sequence[StorePoint]) -> list[str]:
    x, percents = logarithmic([point.percent for point in points], LEFT, PANEL_WIDTH - RIGHT)
    y, times = logarithmic([point.milliseconds for point in points], HEIGHT - BOTTOM, TOP)
    parts = [text(LEFT, 20, f"{title}: ms a query; left is smaller", "start", 'font-weight="bold"')]
    for time in times:
        parts.append(f'<path d="M{LEFT} {y(time):.0f}H{PANEL_WIDTH - RIGHT}" stroke="#e4e4e4"/>')
        parts.append(text(LEFT - 6, y(time) + 4, f"{time:g}", "end"))
    for percent in percents:
        parts.append(f'<path d="M{x(percent):.0f} {TOP}V{HEIGHT - BOTTOM}" stroke="#e4e4e4"/>')
        parts.append(text(x(percent), HEIGHT - BOTTOM + 16, f"{percent:g}%"))
    parts.append(text((LEFT + PANEL_WIDTH - RIGHT) / 2, HEIGHT - 8, "Size on disk, against the original"))
    return parts + dots([(x(point.percent), y(point.milliseconds), point.name) for point in points])


def side_by_side(panels: Sequence[list[str]]) -> str:
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {len(panels) * PANEL_WIDTH} {HEIGHT}"'
        ' font-family="sans-serif" font-size="12">',
        '<rect width="100%" height="100%" fill="white"/>',
    ]
    for number, parts in enumerate(panels):
        lines += [f'<g transform="translate({number * PANEL_WIDTH})">', *parts, "</g>"]
    return "\n".join([*lines, "</svg>\n"])


def draw(points: Sequence[Point]) -> str:
    return side_by_side(
        [
            panel("Compressing", points, [point.pack_speed for point in points]),
            panel("Decompressing", points, [point.unpack_speed for point in points]),
        ]
    )


def draw_stores(panels: Mapping[str, Sequence[StorePoint]]) -> str:
    return side_by_side([stores_panel(title, points) for title, points in panels.items()])

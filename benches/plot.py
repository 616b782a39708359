"""Draws time against size as an SVG, on logarithmic axes."""

import math
from collections.abc import Iterator, Mapping

# Nanoseconds by number of sections, for each engine.
Lines = Mapping[str, Mapping[int, float]]

COLOURS = {"libauthz": "#0072b2", "libsvn": "#d55e00", "Casbin": "#009e73"}
WIDTH, HEIGHT = 440, 340
LEFT, RIGHT, TOP, BOTTOM = 64, 364, 40, 290


def text(x: float, y: float, words: str, anchor: str, colour: str = "#222") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def decades(values: list[float]) -> range:
    low = math.floor(math.log10(min(values)))
    return range(low, max(low + 1, math.ceil(math.log10(max(values)))) + 1)


def place(value: float, powers: range, start: int, end: int) -> int:
    return round(start + (end - start) * (math.log10(value) - powers[0]) / (len(powers) - 1))


def panel(title: str, lines: Lines) -> Iterator[str]:
    across = decades([size for line in lines.values() for size in line])
    up = decades([time for line in lines.values() for time in line.values()])
    yield text((LEFT + RIGHT) / 2, TOP - 16, title, "middle")
    yield text((LEFT + RIGHT) / 2, BOTTOM + 38, "Sections", "middle")
    for power in across:
        x = place(10**power, across, LEFT, RIGHT)
        yield f'<path d="M{x} {TOP}V{BOTTOM}" stroke="#ddd"/>'
        yield text(x, BOTTOM + 18, f"{10**power:,}", "middle")
    for power in up:
        y, unit = place(10**power, up, BOTTOM, TOP), min(power // 3, 3)
        yield f'<path d="M{LEFT} {y}H{RIGHT}" stroke="#ddd"/>'
        label = f"{10 ** (power - 3 * unit)} {('ns', 'µs', 'ms', 's')[unit]}"
        yield text(LEFT - 8, y + 4, label, "end")
    label_y = 0
    # From the top down, so that a label can move out of the way of the one above it.
    for name, line in sorted(lines.items(), key=lambda item: -item[1][max(item[1])]):
        colour = COLOURS[name]
        points = [
            (place(size, across, LEFT, RIGHT), place(time, up, BOTTOM, TOP))
            for size, time in sorted(line.items())
        ]
        path = " ".join(f"{x},{y}" for x, y in points)
        yield f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2"/>'
        yield from (f'<circle cx="{x}" cy="{y}" r="3" fill="{colour}"/>' for x, y in points)
        label_y = max(label_y + 14, points[-1][1] + 4)
        yield text(points[-1][0] + 8, label_y, name, "start", colour)


def draw(panels: Mapping[str, Lines]) -> str:
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH * len(panels)} {HEIGHT}"',
        ' font-family="sans-serif" font-size="13">',
        '<rect width="100%" height="100%" fill="#fff"/>',
    ]
    for n, (title, lines) in enumerate(panels.items()):
        parts += [f'<g transform="translate({n * WIDTH})">', *panel(title, lines), "</g>"]
    return "\n".join([*parts, "</svg>\n"])

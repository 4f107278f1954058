"""Accuracy against speed, as SVG."""

import math
from typing import NamedTuple

WIDTH, HEIGHT = 720, 400
LEFT, RIGHT, TOP, BOTTOM = 64, 690, 40, 344
OURS, THEIRS = "#1a63b8", "#6b6b6b"


class Point(NamedTuple):
    name: str
    words_per_second: float
    accuracy: float
    is_peer: bool


def text(x: float, y: float, words: str, anchor: str = "middle", colour: str = "#222") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def draw(points: list[Point]) -> str:
    decades = [math.log10(point.words_per_second) for point in points]
    slowest, fastest = math.floor(min(decades)), math.floor(max(decades)) + 1
    worst = math.floor(min(point.accuracy for point in points) - 0.2)
    best = math.ceil(max(point.accuracy for point in points) + 0.2)

    def across(decade: float) -> float:
        return LEFT + (RIGHT - LEFT) * (decade - slowest) / (fastest - slowest)

    def down(accuracy: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * (accuracy - worst) / (best - worst)

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}"'
        ' font-family="sans-serif" font-size="13">',
        "<title>Tagging accuracy against speed</title>",
        f'<rect width="{WIDTH}" height="{HEIGHT}" fill="#fff"/>',
        text(LEFT, 22, "XPOS accuracy on UD Chinese-GSD dev, from gold words (%)", "start"),
        text(RIGHT - 70, 22, "● tutti", "end", OURS),
        text(RIGHT, 22, "■ peers", "end", THEIRS),
        text((LEFT + RIGHT) / 2, HEIGHT - 14, "words a second, on one core"),
    ]
    for decade in range(slowest, fastest + 1):
        parts.append(f'<path d="M{across(decade):.0f} {TOP}V{BOTTOM}" stroke="#e4e4e4"/>')
        label = f"{10 ** (decade % 3)}{['', 'k', 'M'][decade // 3]}"
        parts.append(text(across(decade), BOTTOM + 18, label))
    for accuracy in range(worst, best + 1, 1 + (best - worst) // 10):
        parts.append(f'<path d="M{LEFT} {down(accuracy):.0f}H{RIGHT}" stroke="#e4e4e4"/>')
        parts.append(text(LEFT - 8, down(accuracy) + 4, str(accuracy), "end"))
    labelled: list[tuple[float, float]] = []
    for point, position in zip(points, decades, strict=True):
        x, y = across(position), down(point.accuracy)
        if point.is_peer:
            parts.append(f'<rect x="{x - 5:.0f}" y="{y - 5:.0f}" width="10" height="10" fill="{THEIRS}"/>')
        else:
            parts.append(f'<circle cx="{x:.0f}" cy="{y:.0f}" r="5" fill="{OURS}"/>')
        crowded = any(abs(x - other_x) < 50 and abs(y - other_y) < 22 for other_x, other_y in labelled)
        parts.append(
            text(x, y + (20 if crowded else -10), point.name, colour=THEIRS if point.is_peer else OURS)
        )
        labelled.append((x, y))
    return "\n".join([*parts, "</svg>\n"])

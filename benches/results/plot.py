"""Draws the student's accuracy against the amount of model-labelled text."""

import math

LEFT, RIGHT, TOP, BOTTOM = 56, 600, 20, 250


def student_curve(points: list[tuple[int, float]], levels: dict[str, float]) -> str:
    """`points` are words and accuracy; `levels` are named horizontal lines."""
    accuracies = [accuracy for _, accuracy in points] + list(levels.values())
    low, high, most = math.floor(min(accuracies)), math.ceil(max(accuracies)), points[-1][0]

    def x(words: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * words / most, 1)

    def y(accuracy: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * (accuracy - low) / (high - low), 1)

    def text(at_x: float, at_y: float, words: str, anchor: str = "middle") -> str:
        return f'<text x="{at_x}" y="{at_y}" text-anchor="{anchor}">{words}</text>'

    def rule(accuracy: float, style: str) -> str:
        return f'<path d="M{LEFT} {y(accuracy)}H{RIGHT}" {style}/>'

    parts = ['<rect width="640" height="300" fill="white"/>']
    for tick in range(low, high + 1):
        parts += [rule(tick, 'stroke="#e4e4e4"'), text(LEFT - 8, y(tick) + 4, str(tick), "end")]
    for name, level in levels.items():
        parts += [
            rule(level, 'stroke="#777" stroke-dasharray="5 4"'),
            text(LEFT + 4, y(level) - 5, name, "start"),
        ]
    line = " ".join(f"{x(words)},{y(accuracy)}" for words, accuracy in points)
    parts.append(f'<polyline points="{line}" fill="none" stroke="#1f6feb" stroke-width="2"/>')
    for words, accuracy in points:
        parts.append(f'<circle cx="{x(words)}" cy="{y(accuracy)}" r="4" fill="#1f6feb"/>')
        parts.append(text(x(words), BOTTOM + 18, f"{words / 1000:.0f}k"))
    parts.append(text((LEFT + RIGHT) / 2, BOTTOM + 40, "XPOS of the linear student, by model-labelled words"))
    opening = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 300" font-family="sans-serif" font-size="12">'
    return "\n".join([opening, *parts, "</svg>\n"])

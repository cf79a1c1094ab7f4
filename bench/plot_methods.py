"""Draws error against memory: sketch_bench curve | python3 bench/plot_methods.py > FILE.svg"""

import csv
import math
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

WIDTH, HEIGHT = 680, 400
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#8e5aa8")

Curves = dict[str, list[tuple[float, float]]]


@dataclass(frozen=True)
class LogAxis:
    least: float
    most: float
    start_px: float
    end_px: float

    def place(self, value: float) -> float:
        share = math.log(value / self.least) / math.log(self.most / self.least)
        return round(self.start_px + share * (self.end_px - self.start_px), 1)


MEMORY = LogAxis(16, 131072, 70, WIDTH - 20)
ERROR = LogAxis(0.002, 0.6, HEIGHT - 50, 40)


def read(lines: Iterable[str]) -> Curves:
    curves: Curves = defaultdict(list)
    for method, size, error in csv.reader(lines):
        curves[method].append((float(size), float(error)))
    return curves


def text(x: float, y: float, words: str, anchor: str = "middle", colour: str = "#333") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def frame() -> Iterator[str]:
    yield f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>'
    yield text(WIDTH / 2, 22, "Distinct counts: root-mean-square relative error against memory")
    yield text(WIDTH / 2, HEIGHT - 10, "memory for one count")
    for size in (4**power for power in range(2, 9)):
        x = MEMORY.place(size)
        yield f'<path d="M{x} {ERROR.start_px}V{ERROR.end_px}" stroke="#ddd"/>'
        yield text(x, ERROR.start_px + 18, f"{size} B" if size < 1024 else f"{size // 1024} KiB")
    for error in (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5):
        y = ERROR.place(error)
        yield f'<path d="M{MEMORY.start_px} {y}H{MEMORY.end_px}" stroke="#ddd"/>'
        yield text(MEMORY.start_px - 8, y + 4, f"{100 * error:g}%", "end")


def draw(curves: Curves) -> Iterator[str]:
    yield (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}"'
        f' width="{WIDTH}" font-family="sans-serif" font-size="13">'
    )
    yield from frame()
    for (method, curve), colour in zip(curves.items(), COLOURS, strict=True):
        points = [(MEMORY.place(size), ERROR.place(error)) for size, error in curve]
        path = " ".join(f"{x},{y}" for x, y in points)
        yield f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2"/>'
        yield from (f'<circle cx="{x}" cy="{y}" r="3" fill="{colour}"/>' for x, y in points)
        yield text(points[-1][0] + 8, points[-1][1] + 4, method, "start", colour)
    yield "</svg>"


if __name__ == "__main__":
    print(*draw(read(sys.stdin)), sep="\n")

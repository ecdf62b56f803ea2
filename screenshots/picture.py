"""Draws a terminal's screen as a picture."""

from pathlib import Path

import pyte
from PIL import Image, ImageDraw, ImageFont

_CELL_WIDTH, _CELL_HEIGHT, _MARGIN = 12, 24, 12
_FONT_SIZE = 20
_FONTS = (
    ("DejaVuSansMono.ttf", "DejaVuSansMono-Bold.ttf"),
    ("Menlo.ttc", "Menlo.ttc"),
    ("consola.ttf", "consolab.ttf"),
)
# Fonts leave seams between block characters, so they are drawn: left, top, right, in eighths.
_BLOCKS = {
    **{char: (0, 0, width) for width, char in enumerate("▏▎▍▌▋▊▉█", start=1)},
    **{char: (0, 8 - height, 8) for height, char in enumerate("▁▂▃▄▅▆▇", start=1)},
    "▐": (4, 0, 8),
}


def save(screen: pyte.Screen, path: Path) -> None:
    fonts = _fonts()
    size = screen.columns * _CELL_WIDTH + 2 * _MARGIN, screen.lines * _CELL_HEIGHT + 2 * _MARGIN
    picture = Image.new("RGB", size, _color(screen.buffer[1][0].bg, "#000000"))
    draw = ImageDraw.Draw(picture)
    for row in range(screen.lines):
        for column in range(screen.columns):
            cell = screen.buffer[row][column]
            ink, paper = _color(cell.fg, "#dddddd"), _color(cell.bg, "#000000")
            if cell.reverse:
                ink, paper = paper, ink
            x, y = _MARGIN + column * _CELL_WIDTH, _MARGIN + row * _CELL_HEIGHT
            draw.rectangle(_box(x, y, 0, 0, 8), paper)
            if cell.data in _BLOCKS:
                draw.rectangle(_box(x, y, *_BLOCKS[cell.data]), ink)
            else:
                draw.text((x, y), cell.data, ink, fonts[cell.bold])
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def _box(x: int, y: int, left: int, top: int, right: int) -> tuple[int, int, int, int]:
    return (
        x + _CELL_WIDTH * left // 8,
        y + _CELL_HEIGHT * top // 8,
        x + _CELL_WIDTH * right // 8 - 1,
        y + _CELL_HEIGHT - 1,
    )


def _color(value: str, default: str) -> str:
    return default if value == "default" else f"#{value}"


def _fonts() -> list[ImageFont.FreeTypeFont]:
    for regular_and_bold in _FONTS:
        try:
            return [ImageFont.truetype(name, _FONT_SIZE) for name in regular_and_bold]
        except OSError:
            continue
    raise SystemExit("No monospaced font was found. Install DejaVu Sans Mono.")

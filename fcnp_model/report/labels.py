"""Sets the names of points so that none covers another name or a point."""

import math
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text

from fcnp_model.core.columns import Floats
from fcnp_model.report import style

# All lengths are in points. A name stands at one of these distances from its mark's edge, and from
# the third on it gets a line to it.
_GAPS = np.array([1.5, 5, 11, 18, 26, 36, 48, 62])
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)], float)
_BETWEEN = np.array([(x * a, y * b) for a, b in ((1, 0.4), (0.4, 1)) for x, y in _SIDES[4:]])
_LINE_HEIGHT = 1.22
_MOST_NAMES = 1500


class Name(NamedTuple):
    """`radius` is that of the point's mark, and `side` the direction to try first."""

    text: str
    size: float
    radius: float
    colour: str = style.INK
    weight: str = "normal"
    side: tuple[float, float] = (1, 0)


def add_names(ax: Any, points: Floats, names: Sequence[Name]) -> None:
    """The first names get the best places. One for which there is no room is left out."""
    ax.add_artist(_Setter(ax, points, names))


class _Setter(Artist):
    """Is drawn before the names, and moves them: only then is the size of the axes known."""

    def __init__(self, ax: Any, points: Floats, names: Sequence[Name]) -> None:
        super().__init__()
        self.set(zorder=-1, in_layout=False)
        self._ax, self._points, self._names = ax, points, names[:_MOST_NAMES]
        self._radii = np.array([name.radius for name in names])
        self._texts = [self._text(*each) for each in zip(points, self._names, strict=False)]
        self._lines = LineCollection([], colors=style.PLAIN, linewidths=0.5, zorder=2.8)
        ax.add_collection(self._lines, autolim=False)
        self._note = Text(1, 0, ha="right", va="bottom", fontsize=8, color=style.PLAIN)
        self._note.set(figure=ax.figure, transform=ax.transAxes)

    def _text(self, point: Floats, name: Name) -> Any:
        return self._ax.annotate(
            name.text,
            point,
            (0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=name.size,
            fontweight=name.weight,
            color=name.colour,
            bbox={"boxstyle": "round,pad=0.08", "fc": "white", "ec": "none", "alpha": 0.75},
            parse_math=False,
            in_layout=False,
            zorder=4,
        )

    def draw(self, renderer: Any) -> None:
        pixel = renderer.points_to_pixels(1.0)
        at = self._ax.transData.transform(self._points) / pixel
        frame = self._ax.bbox.get_points() / pixel
        # Boxes as centres and half sizes: the marks, the note, and then the names so far.
        count, room = len(at) + 1, np.zeros((len(self._names), 2))
        centres = np.vstack([at, (frame[1, 0] - 90, frame[0, 1] + 5), room])
        halves = np.vstack([np.c_[self._radii, self._radii], (90, 6), room])
        lines = []
        for point, name, text in zip(at, self._names, self._texts, strict=False):
            width = name.size * sum(_width(letter, name.weight) for letter in name.text)
            half = np.array([width / 2 + 1, name.size * _LINE_HEIGHT / 2])
            spot = _free_spot(point, name, half, centres[:count], halves[:count], frame)
            text.set_visible(spot is not None)
            if spot is not None:
                text.xyann = tuple(spot - point)
                centres[count], halves[count], count = spot, half, count + 1
                edge = point.clip(spot - half, spot + half)
                if math.dist(point, edge) > name.radius + _GAPS[1] + 1:
                    lines.append(
                        self._ax.transData.inverted().transform([point * pixel, edge * pixel])
                    )
        self._lines.set_segments(lines)
        unnamed = 2 * len(at) + 1 - count
        self._note.set_text(f"No room for {unnamed:,} of the {len(at):,} names" * bool(unnamed))
        self._note.draw(renderer)


def _free_spot(
    point: Floats, name: Name, half: Floats, centres: Floats, halves: Floats, frame: Floats
) -> Floats | None:
    sides = np.vstack(
        [_SIDES[np.argsort(-(_SIDES @ name.side == 1).astype(int), kind="stable")], _BETWEEN]
    )
    direction = sides / np.linalg.norm(sides, axis=1, keepdims=True)
    away = (name.radius + _GAPS)[:, None, None] * np.where(
        _GAPS[:, None, None] < 6, sides, direction
    )
    spots = (point + away + sides * half).reshape(-1, 2)
    is_near = (np.abs(centres - point) < halves + 2 * half + name.radius + _GAPS[-1]).all(axis=1)
    apart = np.abs(spots[:, None] - centres[is_near]) >= halves[is_near] + half
    is_inside = ((spots - half >= frame[0]) & (spots + half <= frame[1])).all(axis=1)
    is_free = apart.any(axis=2).all(axis=1) & is_inside
    return spots[is_free.argmax()] if is_free.any() else None


@lru_cache(4096)
def _width(letter: str, weight: str) -> float:
    """At size 1. A browser may set it in another font, so this is measured in a wide one."""
    font = get_font(findfont(FontProperties(family="DejaVu Sans", weight=weight)))
    if not font.get_char_index(ord(letter)) or unicodedata.east_asian_width(letter) in "WF":
        return 1.25
    font.set_size(100, 72)
    return float(font.load_char(ord(letter)).linearHoriAdvance) / 65536 / 100

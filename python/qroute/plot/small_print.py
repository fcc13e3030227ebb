"""The lines under a picture that say what made it."""

import os
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from qroute.writers.origin import command, made_with

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SIZE = 6.5
# A letter's width over the font's size, in running text and for a typewriter.
_NARROW, _WIDE = 0.54, 0.61
_MOST_LINES = 12


def wrapped(paragraphs: Iterable[str], inches: float, size: float) -> list[str]:
    letters = max(20, int(inches * 72 / size / _NARROW))
    return [
        line for one in paragraphs for line in textwrap.wrap(one, letters, break_on_hyphens=False)
    ]


def add_small_print(
    ax: "Axes", above: "Artist", sentences: Sequence[str], *, is_signed: bool = True
) -> None:
    """Writes the sentences and the command under `above`, as wide as the axes."""
    from matplotlib.text import Annotation

    inches = ax.bbox.width / ax.figure.dpi
    blocks = {
        "origin": (wrapped([" ".join(sentences)], inches, _SIZE), "sans-serif"),
        "command": (_command_lines(inches) * is_signed, "monospace"),
    }
    for name, (lines, family) in blocks.items():
        if lines:
            text = Annotation(
                "\n".join(lines),
                (0, 0),
                (0, -5),
                (ax.transAxes, above),
                "offset points",
            )
            text.set(va="top", size=_SIZE, family=family, color="0.35", linespacing=1.4, gid=name)
            text.set(parse_math=False, usetex=False, clip_on=False)
            above = ax.add_artist(text)


def sign(figure: "Figure") -> None:
    """The version and the command, at the foot of a figure that lays itself out."""
    lines = [f"{made_with()}.", *_command_lines(figure.get_figwidth())]
    style: dict[str, Any] = {"size": _SIZE, "family": "monospace", "color": "0.35", "ha": "left"}
    figure.supxlabel("\n".join(lines), x=0.01, parse_math=False, usetex=False, **style)


def _command_lines(inches: float) -> list[str]:
    """Broken between its words, as a shell takes it."""
    letters = max(20, int(inches * 72 / _SIZE / _WIDE))
    lines: list[str] = []
    for word in command():
        if lines and len(lines[-1]) + len(word) + 3 <= letters:
            lines[-1] += f" {word}"
        else:
            lines.append(f"  {word}" if lines else word)
    if len(lines) > _MOST_LINES or any(len(line) > 2 * letters for line in lines):
        return ["The command is too long to show. It is in this file's metadata."]
    goes_on = " ^" if os.name == "nt" else " \\"
    return [line + goes_on for line in lines[:-1]] + lines[-1:]

"""Picture files."""

from pathlib import Path
from typing import TYPE_CHECKING

from qroute.util.extras import require
from qroute.util.files import atomic, check_folder
from qroute.writers.origin import command, made_with

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURES = (".png", ".svg", ".pdf")


def check_picture(path: Path) -> None:
    """Refuses a picture that could not be saved, before any work is done for it."""
    require("matplotlib", "plot", "drawing")
    if path.suffix.lower() not in PICTURES:
        raise ValueError(f"cannot draw to {path}: name a .png, .svg or .pdf file")
    check_folder(path, "draw to")


def save(figure: "Figure", path: Path) -> None:
    kind = path.suffix[1:].lower()
    # There the command can be copied from, however long it is.
    made = f"{made_with()}: {' '.join(command())}" if command() else made_with()
    metadata = {"Subject" if kind == "pdf" else "Description": made}
    with atomic(path) as file:
        figure.savefig(file, format=kind, dpi=130, bbox_inches="tight", metadata=metadata)

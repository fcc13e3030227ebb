"""What a reading has to tell its user, and the helpers that word it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from qroute.errors import NetworkError
from qroute.util.words import some

_MOST_WARNED, _MOST_NOTED = 3, 1000
SEE_INFO = "; `qroute info` lists them"


class UnknownFormatError(NetworkError):
    """The file may be in no format that qroute reads. The registry adds the list of those."""


@dataclass
class Log:
    """Notes record each thing dropped or changed. Warnings are for what may spoil a route."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # The names of the fields that were not used, by what they are fields of.
    unused_fields: dict[str, dict[str, None]] = field(default_factory=dict)
    # A likely cause of any error that follows.
    suspect: str = ""

    def note(self, message: str) -> None:
        self.notes.append(message)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def warn_of(self, trouble: str, cases: Sequence[object]) -> None:
        """One warning that counts the cases, worst first, if there are any. A note has the rest."""
        counted = f"{trouble} ({len(cases):,})"
        if len(cases) > _MOST_WARNED:
            self.warn(f"{counted}: {some(cases, _MOST_WARNED)}{SEE_INFO}")
            self.note(f"{counted}: {some(cases, _MOST_NOTED)}")
        elif cases:
            self.warn(f"{counted}: {some(cases)}")

    def unused(self, owner: str, names: Iterable[str]) -> None:
        self.unused_fields.setdefault(owner, {}).update(dict.fromkeys(names))

    def all_notes(self) -> list[str]:
        return [
            f"fields of {owner} that were not used: {', '.join(map(quote, names))}"
            for owner, names in self.unused_fields.items()
            if names
        ] + list(dict.fromkeys(self.notes))


def quote(value: object) -> str:
    """A value from a file, short enough for a message."""
    text = repr(value)
    return text if len(text) <= 80 else f"{text[:77]}..."


def option(name: str) -> str:
    """An option as both the command line and Python spell it."""
    return f"--{name.replace('_', '-')} (`{name}` in Python)"

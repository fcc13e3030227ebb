"""What every result can do. The work is in `report`, which lies above them all and loads late."""

from itertools import islice
from typing import Any


class Result:
    def to_dict(self) -> dict[str, Any]:
        """The result in strict JSON types, under the keys that the commands print with `--json`.

        An infinite number becomes "inf", a tuple a list, and a label that JSON lacks its `str`.

        >>> import qroute
        >>> qroute.Oracle(1, 1).evaluate([0]).to_dict()["skr"]
        'inf'
        """
        from qroute.report.json import fields_of

        return fields_of(self)

    def _repr_html_(self) -> str:
        from qroute.report.html import html_of

        return html_of(self)


class RoutingTable(dict[Any, Any]):
    """A dict of routes that shows itself briefly. In full it can fill megabytes."""

    def __repr__(self) -> str:
        rows = [f"{pair!r}: <Route with skr={x.skr:.4g}>" for pair, x in islice(self.items(), 5)]
        if more := len(self) - len(rows):
            rows.append(f"and {more:,} more")
        return "{" + ", ".join(rows) + "}"

    def _repr_html_(self) -> str:
        from qroute.report.html import html_of_table

        return html_of_table(self)

    def __reduce__(self) -> tuple[Any, ...]:
        """It is stored as the plain dict that it stands for."""
        return dict, (dict(self),)

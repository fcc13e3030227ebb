"""A plan's bill as a table for spreadsheets."""

import csv
import io
from pathlib import Path

from qroute.planning.results import Placement
from qroute.report.plan import PlanSummary
from qroute.util.files import atomic
from qroute.util.text import spreadsheet_text


def write_bill(path: Path, plan: Placement) -> None:
    bill, text = PlanSummary(plan).bill, io.StringIO()
    assert bill
    writer = csv.writer(text)
    writer.writerow(["site", "repeaters", "built", "cost"])
    for site, repeaters, built, cost, _ in bill.items:
        writer.writerow([spreadsheet_text(site), repeaters, built, repr(cost).removesuffix(".0")])
    with atomic(path) as file:
        # The mark tells Excel that the names are in UTF-8.
        file.write(text.getvalue().encode("utf-8-sig", "backslashreplace"))

"""`qroute hardware`: the presets, as a list or as files to start from."""

import click

from qroute.cli.options import json_option
from qroute.cli.terminal import say, show_table, to_json
from qroute.cli.usage import command
from qroute.hardware.files import VERSION, read_hardware
from qroute.hardware.parameters import HARDWARE
from qroute.hardware.presets import PRESETS, SOURCE
from qroute.util import checks


@command("qroute hardware nv-future")
@click.argument("name", required=False)
@json_option
def hardware(name: str | None, as_json: bool) -> None:
    """List the presets for --hardware, or print the one called NAME as a file to edit."""
    names = list(PRESETS) if name is None else [checks.choice("a preset", name, PRESETS)]
    stated = {preset: read_hardware(preset, HARDWARE) for preset in names}
    if as_json:
        files = {
            key: {"version": VERSION, "source": PRESETS[key].source, **stated[key]} for key in names
        }
        say(to_json(files[name] if name else files))
    elif name:
        click.echo(PRESETS[name].text(), nl=False)
    else:
        columns = ["efficiency", "collection", "attempt_overhead", "dephasing_time"]
        rows = [
            [
                n,
                PRESETS[n].about,
                *(f"{stated[n][c]:.4g}" if c in stated[n] else "" for c in columns),
            ]
            for n in names
        ]
        heads = ["name", "platform", "efficiency", "collection", "overhead (s)", "T2 (s)"]
        show_table(heads, rows, left=2)
        say()
        say(f"nv-2018: {PRESETS['nv-2018'].source}.")
        say(f"The others are from {SOURCE}.")
        say("It gives no link fidelity, so use them as in: --hardware nv-future -F 0.99")

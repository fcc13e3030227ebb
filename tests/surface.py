"""What the installed qroute offers to programs.

At a release, run `python tests/surface.py tests/promises/COMMIT` to record it, with some files.
"""

import inspect
import json
import pickle
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import qroute

RING = Path(__file__).parent.parent / "examples" / "ring.gml"
COMMAND = [sys.executable, "-c", "from qroute.cli.main import main; main()"]
SITES = ["Köln", "Marburg", "Olpe"]
PLAN = """graphs = 1
repeaters = 6
hardware = ["nv-future", "hardware.toml"]
F = 0.99
modes = [1, 4]
methods = ["exact"]
"""


def output(*words):
    return subprocess.check_output([*COMMAND, *map(str, words)], text=True)


def members(owner, prefix=""):
    """Every public name below a module or class, with what it stands for."""
    names = getattr(owner, "__all__", None) or [n for n in dir(owner) if not n.startswith("_")]
    for name in names:
        member = getattr(owner, name)
        yield prefix + name, member
        is_ours = inspect.isclass(member) and not issubclass(member, Exception)
        if inspect.ismodule(member) or is_ours:
            yield from members(member, f"{prefix}{name}.")


def arguments(member):
    if not callable(member) or (inspect.isclass(member) and issubclass(member, Exception)):
        return None
    return {
        name: {
            "place": None if p.kind is p.KEYWORD_ONLY else place,
            "default": None if p.default is p.empty else repr(p.default),
        }
        for place, (name, p) in enumerate(inspect.signature(member).parameters.items())
        if not name.startswith("_")
    }


def calls():
    return {name: arguments(member) for name, member in members(qroute)}


def flags(*command):
    """Each command's options, read from its help."""
    text = output(*command, "--help")
    starts = [line.split("  ")[1] for line in text.splitlines() if line.startswith("  -")]
    starts += [line for line in text.splitlines() if line.startswith("Planning needs")]
    found = {
        " ".join(command): sorted(w.strip(",;") for w in " ".join(starts).split() if w[0] == "-")
    }
    listed = text.partition("Commands:\n")[2].partition("\n\n")[0]
    for line in listed.splitlines():
        if line[2] != " ":
            found |= flags(*command, line.split()[0])
    return found


def leaves(value, path=""):
    if isinstance(value, dict):
        return {leaf for key, item in value.items() for leaf in leaves(item, f"{path}/{key}")}
    if isinstance(value, list) and value:
        return leaves(value[0], f"{path}[]")
    return {path}


def fields():
    hardware, pair = ["-F", 0.99, "-T", 1], [RING, "Aachen", "Kassel"]
    commands = [
        ["skr", 40, 50, *hardware],
        ["route", *pair, *hardware, "--top", 2],
        ["compare", *pair, *hardware],
        ["table", RING, *hardware],
        ["info", RING],
        ["hardware"],
        ["place", *pair, *hardware, "--min-skr", 5],
        ["require", *pair, *hardware, "--min-skr", 20, "--figure", "F"],
        ["share", *pair, *hardware, "--sites", *SITES],
        ["assess", *pair, *hardware, "--sites", *SITES, "--min-skr", 1],
    ]
    found = {words[0]: sorted(leaves(json.loads(output(*words, "--json")))) for words in commands}
    return found | {"table as CSV": output(*commands[3]).splitlines()[0].split(",")}


def stored():
    graph = qroute.read_network(RING)
    graph.nodes["Bonn"]["coherence_time"] = 5
    network, oracle = qroute.Network(graph), qroute.Oracle(0.98, 2, attenuation=0.18)
    route = qroute.best_path(network, "Aachen", "Kassel", oracle, bypass_loss_db=0.5)
    sampled = qroute.Oracle(0.99, 0.1, cutoff=0.01, seed=4)
    device, ends = qroute.Oracle.load("nv-future", F=0.99, deadline="best"), ("Aachen", "Kassel")
    demands, bypass = {ends: 1, ("Essen", "Kassel"): 2}, {"bypass_loss_db": 0.5}
    fibre = graph["Aachen"]["Düren"]
    fibre["parallel"] = [{"length": fibre["length"] + 1, "fidelity": 0.999}]
    return {
        "joint": qroute.place_repeaters(
            network, oracle, demands, budget=3, together=True, **bypass
        ),
        "schedule": qroute.share(network, oracle, demands, sites=SITES, **bypass),
        "assessment": qroute.assess(network, oracle, demands, SITES, min_skr=1, **bypass),
        "hasty": qroute.assess(network, oracle, demands, SITES, timeout=0, **bypass),
        "parallel": (qroute.Network(graph), qroute.best_path(graph, *ends, oracle)),
        "device": device,
        "plan": qroute.place_repeaters(network, oracle, [ends], min_skr=3, bypass_loss_db=0.5),
        "need": qroute.requirement(network, *ends, oracle, "F", 20),
        "network": network,
        "oracle": oracle,
        "route": route,
        "fields": asdict(route),
        "sampled": (sampled, sampled.skr([30, 40])),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    surface = {"calls": calls(), "flags": flags(), "fields": fields()}
    (folder / "surface.json").write_text(json.dumps(surface, sort_keys=True) + "\n")
    (folder / "objects.pickle").write_bytes(pickle.dumps(stored()))
    preset = output("hardware", "nv-future")
    (folder / "hardware.toml").write_text(preset + 'F = 0.99\ndeadline = "best"\n')
    asked = [RING, "Aachen", "Kassel", "Essen", "-F", 0.99, "-T", 1, "--bypass", 0.5]
    (folder / "placement.json").write_text(output("place", *asked, "--min-skr", 5, "--json"))
    (folder / "plan.toml").write_text(PLAN)
    qroute.run_study(folder / "plan.toml", folder / "results.csv", workers=1)

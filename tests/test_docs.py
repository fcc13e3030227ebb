"""Runs the examples of the README, the docs, the docstrings and the examples folder."""

import doctest
import importlib
import inspect
import json
import pkgutil
import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
import surface
from support import ROOT, run

import qroute
from qroute.study.plan import check_plan

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
NOTEBOOKS = sorted(ROOT.glob("examples/*.ipynb"))
MODULES = [
    importlib.import_module(m.name) for m in pkgutil.walk_packages(qroute.__path__, "qroute.")
]


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def command(line):
    line, _, file = line.partition(" > ")
    done = run(*shlex.split(line, comments=True)[1:])
    if file:
        Path(file).write_text(done.stdout, "utf-8")
    return done


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name_of)
def test_page(page):
    names = {"__name__": "__main__"}
    for language, code in blocks(page):
        if language == "python":
            exec(code, names)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
            assert doctest.DocTestRunner().run(test, clear_globs=False).failed == 0
            names = test.globs
        elif language == "toml":
            assert len(check_plan(tomllib.loads(code), Path(), {})) > 0
        elif language == "console":
            line, _, output = code.removeprefix("$ ").partition("\n")
            assert command(line).output.split() == output.split()
        elif language == "sh":
            for line in re.findall(r"^qroute .*", code, re.MULTILINE):
                assert command(line).exit_code == 0, line


def prose(page):
    """The Markdown of a page or notebook, without its blocks of code."""
    text = page.read_text("utf-8")
    if page.suffix == ".ipynb":
        cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "markdown"]
        text = "\n".join("".join(cell["source"]) for cell in cells)
    return re.sub(r"^```.*?^```", "", text, flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    """Those that GitHub makes from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each link and image that points into the repository."""
    for target in re.findall(r'(?:\]\(|src=")(?!http)([^)"]+)', prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", PAGES + NOTEBOOKS, ids=name_of)
def test_links_lead_somewhere(page):
    broken = [
        f"{path}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_readme_links_to_every_page():
    readme, *pages = PAGES
    linked = {path for path, _ in links(readme)}
    assert [name_of(page) for page in pages if page.resolve() not in linked] == []


def test_docstrings():
    results = [doctest.testmod(module) for module in MODULES]
    assert (
        sum(result.failed for result in results) == 0 < sum(result.attempted for result in results)
    )


REFERENCE = (ROOT / "docs" / "reference" / "python.md").read_text("utf-8")
PUBLIC = dict(surface.members(qroute))
# Users get these from calls, and do not make them.
RESULTS = [
    "Assessment",
    "Link",
    "Page",
    "Performance",
    "Placement",
    "Relay",
    "Requirement",
    "Route",
    "Schedule",
]


def named_in(text):
    return set(re.findall(r"`(\w+)`", text))


def named_between(start, end, text):
    return named_in(text.partition(start)[2].partition(end)[0])


# Calls share their arguments, so one description of each is enough.
HELP = "\n".join(inspect.getdoc(member) or "" for member in PUBLIC.values() if callable(member))
DESCRIBED = set(re.findall(r"^ +(\w+):", HELP, re.MULTILINE)).union(
    named_in(HELP), *(named_in(prose(page)) for page in ROOT.glob("docs/reference/*.md"))
)


def test_the_reference_names_every_export():
    assert [name for name in qroute.__all__ + qroute.methods.__all__ if name not in REFERENCE] == []


@pytest.mark.parametrize("name", [name for name in PUBLIC if surface.arguments(PUBLIC[name])])
def test_the_reference_has_every_argument(name):
    signature = inspect.signature(PUBLIC[name])
    arguments = [p for p in signature.parameters.values() if p.name != "self" and p.name[0] != "_"]
    names = {argument.name for argument in arguments}
    if name in RESULTS:
        assert names <= named_between(f"\n| `{name}` |", "\n", REFERENCE)
    elif re.match(r"methods\.[A-Z]", name):
        methods = prose(ROOT / "docs" / "algorithms" / "methods.md")
        assert names <= named_between("## Parameters", "\n## ", methods)
    elif name.endswith(".to_dict"):
        assert "`to_dict()`" in REFERENCE
    else:
        plain = inspect.Signature([p.replace(annotation=p.empty) for p in arguments])
        assert f"{name}{plain}".replace("'", '"') in " ".join(REFERENCE.split())
        assert names <= DESCRIBED


def test_non_isotonic_example(capsys):
    runpy.run_path("examples/non_isotonic.py")
    assert capsys.readouterr().out.count("beats") == 6

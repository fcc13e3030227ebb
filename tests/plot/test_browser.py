"""The pages, used as a reader would: by the mouse, offline, and with a clean console."""

import io
import math
import shlex
from itertools import combinations, islice

import networkx as nx
import numpy as np
import pytest
from PIL import Image, ImageColor
from playwright.sync_api import expect
from support import RING, lattice, linked, placed, run

import qroute
from qroute import Oracle, best_path, route_page, routing_table, table_page
from qroute.util.words import key_rate

ORACLE = Oracle(0.99, 1)
BLUE, ORANGE, VERMILION = (0, 114, 178), (230, 159, 0), (213, 94, 0)
TOP_OF_SCALE = (253, 231, 37)
expect.set_options(timeout=20_000)


class Reader:
    def __init__(self, tab):
        self.tab = tab
        self.tips = tab.locator(".tip:visible")

    def pixel(self, x, y):
        return self.tab.evaluate(
            """([x, y]) => {
                const {el, frame} = Bokeh.index.find_one(named("map"));
                const box = el.getBoundingClientRect();
                return [box.x + frame.x_scale.compute(x), box.y + frame.y_scale.compute(y)];
            }""",
            [x, y],
        )

    def rows(self, layer):
        return self.tab.evaluate(
            """(name) => {
                const source = named(name).data_source ?? named(name).source;
                return Array.from({length: source.length}, (_, i) => source.get_row(i));
            }""",
            layer,
        )

    def at(self, *names):
        """The pixel of one site, or of the middle of several."""
        sites = {row["title"]: (row["x"], row["y"]) for row in self.rows("sites")}
        return self.pixel(*np.mean([sites[name] for name in names], axis=0).tolist())

    def point(self, *names):
        self.tab.mouse.move(*self.at(*names))
        return self.tips

    def click(self, name):
        self.tab.mouse.click(*self.at(name))
        self.tab.wait_for_timeout(350)  # or the next would make it a double click

    def settle(self):
        # Not the view's `ready`, which never resolves once Bokeh has dropped a frame.
        self.tab.wait_for_timeout(200)
        for _ in range(3):
            self.tab.evaluate("new Promise((go) => requestAnimationFrame(() => setTimeout(go)))")

    def picture(self):
        self.settle()
        return np.asarray(Image.open(io.BytesIO(self.tab.screenshot())).convert("RGB"), int)

    def colour_at(self, pixel):
        return tuple(self.picture()[int(pixel[1]), int(pixel[0])].tolist())

    def painted(self, colour):
        """How many of the map's pixels have this colour."""
        width = int(self.tab.locator("#map").bounding_box()["width"])
        return int((np.abs(self.picture()[:, :width] - colour).max(axis=2) < 12).sum())

    def label_boxes(self):
        self.settle()
        boxes = []
        for row in self.rows("labels"):
            x, y = self.pixel(row["x"], row["y"])
            wide = self.tab.evaluate(
                "r => (ruler.font = `${r.weight} 12px helvetica`, ruler.measureText(r.text).width)",
                row,
            )
            left, middle = x + row["dx"], y - row["dy"]
            boxes.append((left, middle - 6, left + wide, middle + 6))
        return boxes


@pytest.fixture
def visit(browser, tmp_path):
    context, troubles = browser.new_context(offline=True, has_touch=True), []

    def visit(page, width=1100, height=700):
        path = tmp_path / "page.html"
        if page is not None:
            page.save(path)
        tab = context.new_page()
        tab.set_viewport_size({"width": width, "height": height})
        tab.on("pageerror", lambda error: troubles.append(error.stack))
        tab.on("console", lambda m: m.type in ("error", "warning") and troubles.append(m.text))
        local = ("file:", "data:", "blob:")
        tab.on("request", lambda r: r.url.startswith(local) or troubles.append(r.url))
        tab.goto(path.as_uri())
        tab.frames[-1].wait_for_selector("body[data-ready]")
        return Reader(tab)

    yield visit
    context.close()
    assert troubles == []


def fork():
    """The best route has a repeater at a, and is patched through c."""
    graph = linked(("s", "a", 40), ("a", "c", 20), ("c", "t", 25), ("s", "t", 80))
    places = {"s": (0, 0), "a": (3, 3), "c": (6, 3), "t": (9, 0)}
    nx.set_node_attributes(graph, places, "pos")
    graph.nodes["c"]["repeater"] = False
    return graph


def fork_page():
    graph = fork()
    best, *others = qroute.best_paths(graph, "s", "t", ORACLE, bypass_loss_db=1)
    shortest = best_path(graph, "s", "t", ORACLE, method="shortest")
    assert (best.nodes, best.sites) == (tuple("sat"), tuple("sact"))
    return route_page(graph, best, ORACLE, shortest=shortest, runners_up=others, bypass_loss_db=1)


def test_pointing_shows_the_figures_of_one_thing(visit):
    reader = visit(fork_page())
    link = reader.point("a", "c")
    for words in (
        "a – t",
        "length 45.0 km",
        "loss 10.0 dB",
        "success probability 0.1",
        "bypasses c",
    ):
        expect(link).to_contain_text(words)
    p, q = 10**-0.8, 0.1
    wait = (1 / p + 1 / q - 2 / (p + q - p * q)) * 45 / 200_000
    expect(reader.point("a")).to_have_count(1)
    expect(reader.tips).to_contain_text(f"Best route: mean wait {wait * 1000:.3g} ms")
    expect(reader.point("c")).to_contain_text("bypassed")
    reader.tab.mouse.move(5, 690)
    expect(reader.tips).to_have_count(0)

    marks = {row["title"]: row["marker"] for row in reader.rows("marks")}
    assert marks["s"] == marks["t"]
    assert len({marks["s"], marks["a"], marks["c"]}) == 3
    expect(reader.tab.locator("header")).to_contain_text("proved optimal")
    expect(reader.tab.locator("#errors th")).to_have_text(
        ["links", "swaps", "memories", "dark counts"]
    )
    expect(reader.tab.locator("#hardware")).to_contain_text("bypass loss1 dB")


def test_a_tap_does_for_pointing(visit):
    reader = visit(fork_page(), 375, 700)
    reader.settle()
    for names, words in ((["a"], "mean wait"), (["s", "a"], "length 40.0 km")):
        reader.tab.touchscreen.tap(*reader.at(*names))
        expect(reader.tips).to_contain_text(words)


def test_routes_switch_on_and_off(visit):
    reader = visit(fork_page())
    assert min(reader.painted(BLUE), reader.painted(ORANGE)) > 200
    reader.tab.get_by_label("Shortest path").uncheck()
    assert reader.painted(ORANGE) == 0 < reader.painted(BLUE)
    reader.tab.get_by_label("Best route").uncheck()
    assert reader.painted(BLUE) == 0
    expect(reader.point("s", "t")).to_contain_text("Rank 2")
    reader.tab.get_by_label("Runners-up").uncheck()
    expect(reader.tab.get_by_label("Rank 2")).not_to_be_checked()
    assert reader.rows("lines") == []
    expect(reader.point("a", "c")).to_contain_text("length 20.0 km")  # now the bare fibre
    reader.tab.get_by_label("Best route").check()
    assert reader.painted(BLUE) > 200


def test_a_fibre_follows_its_course_across_the_date_line(visit):
    graph = linked(("w", "e", 60))
    graph.graph["geographic"] = True
    nx.set_node_attributes(graph, {"w": (179.8, -60), "e": (-179.8, -60)}, "pos")
    graph.edges["w", "e"]["geometry"] = (
        (-179.8, -60),
        (-179.8, -59.9),
        (179.8, -59.9),
        (179.8, -60),
    )
    reader = visit(route_page(graph, best_path(graph, "w", "e", ORACLE), ORACLE))
    reader.settle()
    (left, y), (right, _) = reader.at("w"), reader.at("e")
    # At 60°, a degree of longitude is half as long as one of latitude.
    assert reader.colour_at(((left + right) / 2, y - (right - left) / 2)) == BLUE
    assert reader.colour_at(((left + right) / 2, y)) == (255, 255, 255)


def test_zooming_and_panning_among_a_thousand_sites(visit):
    network = qroute.Network(qroute.waxman(1000, 1))
    page = route_page(network, best_path(network, "s", "t", ORACLE), ORACLE)
    assert len(page.html) < 3e6
    reader = visit(page)
    expect(reader.tab.locator("footer")).to_contain_text("shortest of")
    reader.settle()
    span, named = (
        math.dist(reader.at("s"), reader.at("t")),
        {r["text"] for r in reader.rows("labels")},
    )
    assert {"s", "t"} <= named <= {row["title"] for row in reader.rows("marks")}

    reader.tab.mouse.move(380, 350)
    for _ in range(2):
        reader.tab.mouse.wheel(0, -300)
        reader.settle()
    assert math.dist(reader.at("s"), reader.at("t")) > 3 * span
    assert {row["text"] for row in reader.rows("labels")} - named  # there is room for more names

    before = reader.at("s")
    for _ in range(5):  # Bokeh takes a drag that starts late, on a busy machine, for a long press
        reader.tab.mouse.move(380, 350)
        reader.tab.mouse.down()
        reader.tab.mouse.move(480, 400, steps=4)
        reader.tab.mouse.up()
        reader.settle()
        if reader.at("s") != before:
            break
    assert np.subtract(reader.at("s"), before) == pytest.approx([100, 50], abs=2)


def test_a_zoomed_map_keeps_its_shape_in_another_window(visit):
    reader = visit(fork_page())
    reader.settle()
    first = reader.at("a")
    reader.tab.mouse.move(380, 350)
    reader.tab.mouse.wheel(0, -200)
    reader.settle()
    assert reader.at("a") != first
    reader.tab.set_viewport_size({"width": 760, "height": 900})
    reader.tab.wait_for_function("plot.inner_height > 800")
    reader.tab.wait_for_timeout(200)
    right, down = np.subtract(reader.at("a"), reader.at("s"))
    assert right == pytest.approx(-down, rel=0.01)


def test_a_narrow_window_has_the_whole_route_and_readable_names(visit):
    ends = {"s": "The harbour's cable station, east", "t": "The university's second campus"}
    graph = nx.relabel_nodes(lattice(7), lambda n: ends.get(n, f"Site number {n}"))
    oracle = Oracle(0.999, 1)
    reader = visit(route_page(graph, best_path(graph, *ends.values(), oracle), oracle), 340, 640)
    assert reader.tab.evaluate("document.documentElement.scrollWidth") == 340
    area, panel = (reader.tab.locator(part).bounding_box() for part in ("#map", "aside"))
    assert area["height"] > 300
    assert panel["y"] >= area["y"] + area["height"] - 1
    boxes = reader.label_boxes()
    assert len(boxes) > 4
    for left, top, right, bottom in boxes:
        assert 0 <= left < right <= 340
        assert area["y"] <= top < bottom <= area["y"] + area["height"]
    for a, b in combinations(boxes, 2):
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]
    expect(reader.tab.locator("footer")).to_contain_text("For want of coordinates")


def test_clicks_on_a_table(visit, tmp_path):
    assert run("table", RING, "-F", 0.99, "-T", 0.1, "-o", tmp_path / "page.html").exit_code == 0
    graph, oracle, reader = qroute.read_network(RING), Oracle(0.99, 0.1), visit(None)
    routes = {site: best_path(graph, "Kassel", site, oracle) for site in graph if site != "Kassel"}
    expect(reader.tab.locator("#route td").first).to_contain_text("bit/s")  # it opens with a pair
    assert reader.painted(BLUE) > 200
    reader.click(reader.tab.locator("#from option:checked").inner_text())
    reader.click("Kassel")
    rates = {row["title"]: np.nan_to_num(row["skr"]) for row in reader.rows("sites")}
    assert rates == pytest.approx({"Kassel": 0} | {site: r.skr for site, r in routes.items()})
    reader.tab.mouse.move(0, 0)
    order = sorted(routes, key=rates.get)
    weak, strong = next(site for site in order if rates[site]), order[-1]
    assert rates[order[0]] == 0
    none, dark, light = (sum(reader.colour_at(reader.at(s))) for s in (order[0], weak, strong))
    assert dark < light < none == 3 * 255
    assert reader.rows("lines") == []

    far = max(routes, key=lambda site: (rates[site] > 0, len(routes[site].nodes)))
    reader.click(far)
    cells = reader.tab.locator("#route td")
    expect(cells.first).to_have_text(key_rate(routes[far].skr))
    expect(cells.last).to_have_text(", ".join(routes[far].nodes[1:-1]))
    assert {row["title"] for row in reader.rows("marks")} == set(routes[far].nodes)
    assert reader.painted(BLUE) > 200

    reader.click("Kassel")
    expect(reader.tab.locator("#route")).to_be_hidden()
    assert all(math.isnan(row["skr"]) for row in reader.rows("sites"))


def test_a_table_from_one_site_opens_there(visit):
    graph = linked(("a", "hub", 20), ("hub", "b", 30), ("b", "other", 10))
    routes = routing_table(graph, ORACLE, [("a", "hub"), ("hub", "b")])
    reader = visit(table_page(graph, routes, ORACLE))
    reader.settle()
    assert {row["title"] for row in reader.rows("sites") if row["skr"] > 0} == {"a", "b"}
    assert reader.painted(TOP_OF_SCALE) > 0
    reader.click("other")  # it is in no pair
    expect(reader.tab.locator("#to option:checked")).to_have_text("b")
    reader.click("hub")
    assert reader.painted(TOP_OF_SCALE) == 0


def test_a_table_of_islands_by_its_lists(visit):
    graph = linked(("a", "b", 0), ("b", "c", 30), ("x", "y", 10))
    reader = visit(table_page(graph, routing_table(graph, ORACLE), ORACLE))
    reader.tab.select_option("#from", label="a")
    for site, words in (("b", "inf bit/s"), ("y", "no route in this table")):
        reader.tab.select_option("#to", label=site)
        expect(reader.tab.locator("#route td").first).to_have_text(words)
    reader.settle()
    assert min(math.dist(reader.at(a), reader.at(b)) for a, b in combinations(graph, 2)) > 5


def test_a_placement_marks_its_weakest_pair(visit):
    graph = linked(("u", "r", 40), ("r", "v", 40), ("r", "w", 10), ("w", "spare", 5))
    places = {"u": (0, 0), "r": (4, 0), "v": (8, 0), "w": (4, 2), "spare": (6, 3)}
    nx.set_node_attributes(graph, places, "pos")
    reader = visit(
        qroute.placement_page(graph, placed(graph, "uvw", ("r", "spare"), ORACLE), ORACLE)
    )
    expect(reader.tab.locator("header")).to_contain_text("2 repeaters for 3 users")
    expect(reader.tab.locator(".switch", has_text="weakest")).to_contain_text("u – v")
    roles = {row["title"]: row["details"].split()[0] for row in reader.rows("marks")}
    assert roles == dict.fromkeys("uvw", "user") | dict.fromkeys(("r", "spare"), "repeater")
    assert reader.painted(ORANGE) > 500
    expect(reader.point("r", "w")).to_contain_text("u – w, v – w")
    both = {row["width"] for row in reader.rows("lines") if row["colour"] == "#0072b2"}
    reader.tab.get_by_label("u – v").uncheck()
    assert min(row["width"] for row in reader.rows("lines")) < min(both)
    assert reader.painted(ORANGE) == 0 < reader.painted(BLUE)


def test_runners_up_differ_in_colour_pattern_and_number(visit):
    graph = lattice(3)
    best, *others = islice(qroute.best_paths(graph, "s", "t", ORACLE), 4)
    reader = visit(route_page(graph, best, runners_up=others))
    reader.settle()
    rivals = reader.rows("lines")[:3]
    assert len({row["colour"] for row in rivals}) == len({str(row["dash"]) for row in rivals}) == 3
    assert sorted(row["text"] for row in reader.rows("badges")) == ["2", "3", "4"]
    for row in rivals:  # none hides under another
        assert reader.painted(ImageColor.getrgb(row["colour"])) > 100


def test_one_can_step_through_the_slots(visit):
    graph = linked(("a", "hub", 50), ("b", "hub", 50), ("c", "hub", 60), ("d", "hub", 60))
    schedule = qroute.share(graph, ORACLE, [("a", "b"), ("c", "d")], bypass_loss_db=None)
    reader = visit(qroute.placement_page(graph, schedule))
    when = reader.tab.locator("#when")
    expect(when).to_have_text("All slots together")
    assert (reader.painted((68, 68, 68)) > 100, reader.painted(VERMILION)) == (True, 0)
    expect(reader.point("hub")).to_contain_text("load 100%")
    for number, (share, running) in enumerate(schedule.slots, 1):
        reader.tab.get_by_label("Next slot").click()
        expect(when).to_have_text(f"Slot {number} of 2: {share:.1%} of the time")
        expect(reader.tab.locator("#running .name")).to_have_text([" – ".join(*running)])
        (line,) = reader.rows("lines")
        ends = [reader.pixel(line["xs"][i], line["ys"][i]) for i in (0, -1)]
        assert np.allclose(ends, [reader.at(user) for user in next(iter(running))], atol=0.1)
    reader.tab.get_by_label("Slot", exact=True).press("Home")
    expect(when).to_have_text("All slots together")


def test_the_command_is_text_that_a_shell_reads_back(visit, tmp_path):
    network = tmp_path / "<b>'s  map.csv"
    network.write_text("from,to,km\n</code><img src=x>,$b,20\n")
    typed = ["route", str(network), "</code><img src=x>", "$b", "-F", "0.99", "-T", "1"]
    typed += ["--plot", str(tmp_path / "page.html")]
    assert run(*typed).exit_code == 0
    tab = visit(None).tab
    tab.locator("#command").click()
    assert shlex.split(tab.evaluate("getSelection().toString()")) == ["qroute", *typed]
    expect(tab.locator("img")).to_have_count(0)


NAMES = [
    '<img src=x onerror="console.error(1)">',
    "</script><!--<marquee>@title $x",
    "$$\\frac{a}{b}$$ &amp; {{ 1 }} $& 東京",
]


@pytest.mark.parametrize(
    "kind", ["route", "nested", "table", "placement", "schedule", "assessment"]
)
def test_names_stay_text(visit, kind):
    a, b, c = NAMES
    graph = linked((a, b, 40), (b, c, 40))
    if kind == "route":
        page = route_page(graph, best_path(graph, a, c, ORACLE), ORACLE, note=b)
    elif kind == "nested":
        page = route_page(graph, best_path(graph, a, c, Oracle(0.99, 1, nested=True)))
    elif kind == "schedule":
        page = qroute.placement_page(graph, qroute.share(graph, ORACLE, [(a, c)]))
    elif kind == "assessment":
        page = qroute.placement_page(graph, qroute.assess(graph, ORACLE, [(a, c)], [b]))
    elif kind == "table":
        page = table_page(graph, routing_table(graph, ORACLE), ORACLE)
    else:
        page = qroute.placement_page(graph, placed(graph, (a, c), (b,), ORACLE), ORACLE)
    reader = visit(page)
    reader.settle()
    if kind == "schedule":
        reader.tab.get_by_label("Next slot").click()
    for name in NAMES:
        expect(reader.point(name).locator("b")).to_have_text(name)
        expect(reader.tab.locator("img, marquee")).to_have_count(0)
        words = reader.tab.locator("header, aside").all_inner_texts()
        assert name in " ".join(words)
    expect(reader.point(a, b).locator("b")).to_have_text(f"{a} – {b}")


def test_a_report_fits_a_phone_and_scrolls_under_the_pointer(visit):
    graph = fork()
    report = qroute.assess(graph, ORACLE, {("s", "t"): 2, ("s", "c"): 1}, ["a"], min_skr=100)
    reader = visit(qroute.placement_page(graph, report), 340, 800)
    assert reader.tab.evaluate("document.documentElement.scrollWidth") == 340
    reader.settle()
    expect(reader.point("a")).to_contain_text("if it fails")
    expect(reader.point("s", "a")).to_contain_text("if it is cut")
    reader.tab.mouse.wheel(0, 300)
    reader.tab.wait_for_function("() => scrollY > 0")


def test_a_page_works_inside_a_notebook(visit):
    outer = qroute.Page("notebook", '<link rel="icon" href="data:,">' + fork_page()._repr_html_())
    frame = visit(outer).tab.frames[1]
    frame.get_by_label("Best route").uncheck()
    assert frame.evaluate("named('marks').data_source.data.title.sort()") == ["s", "t"]

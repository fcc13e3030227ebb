// Shows routes on the map. Names reach the page only as text: in data sources or `textContent`.

const data = JSON.parse(document.getElementById("data").textContent);
const MARKS = {
  "user": {marker: "square", size: 14, fill: "black", colour: "white", details: "user"},
  "both": {marker: "square", size: 17, fill: "black", colour: "white", details: "user, with a repeater"},
  "repeater": {marker: "circle", size: 13, colour: "white", details: "repeater"},
  "bypassed": {marker: "diamond", size: 13, fill: "white", details: "bypassed"},
  "station": {marker: "triangle", size: 17, fill: data.colours.station, colour: "white", details: "heralding station"},
};
const named = (name) => Bokeh.documents[0].get_model_by_name(name);
let plot, sites, fibres, shown = {routes: [], marks: []};

async function start(then) {
  await Bokeh.embed.embed_item(data.plot, "map");
  plot = named("map");
  sites = named("sites").data_source;
  fibres = named("fibres").data_source;
  followView();
  document.getElementById("map").addEventListener("click", pointAtTap);
  then();
  document.body.dataset.ready = "";
}

function followView() {
  const {x_range, y_range, properties} = plot;
  let timer;
  const soon = () => { clearTimeout(timer); timer = setTimeout(() => { keepShape(); redraw(); }, 100); };
  for (const model of [x_range, y_range, properties.inner_width, properties.inner_height]) {
    model.change.connect(soon);
  }
}

// Once the reader has moved the map, Bokeh would stretch it with the window.
function keepShape() {
  const {x_range: across, y_range: up, inner_width, inner_height} = plot;
  const tall = (across.end - across.start) * inner_height / inner_width, middle = (up.start + up.end) / 2;
  if (inner_width && inner_height && Math.abs((up.end - up.start) / tall - 1) > 0.01) {
    up.setv({start: middle - tall / 2, end: middle + tall / 2});
  }
}

// A finger cannot hover.
function pointAtTap(event) {
  const {clientX, clientY} = event;
  event.composedPath()[0].dispatchEvent(new PointerEvent("pointermove", {clientX, clientY, isPrimary: true}));
}

function mark(site, role, colour) {
  const {x, y, title} = sites.data, look = {fill: colour, colour, ...MARKS[role]};
  return {...look, role, site, x: x[site], y: y[site], title: title[site]};
}

function fill(source, rows) {
  const column = (name) => [name, rows.map((row) => row[name])];
  source.data = Object.fromEntries(Object.keys(source.data).map(column));
}

const few = (list, most) => list.length > most ? [...list.slice(0, most), `and ${list.length - most} more`] : list;
const append = (map, key, value) => map.set(key, [...map.get(key) ?? [], value]);

function show(routes, fixed) {
  const users = new Map();
  routes.forEach((route) => route.links.forEach((i) => append(users, data.links[i], route.name)));
  const source = named("links").data_source, links = [...users].map(([link, names]) =>
    ({...link, ...along(link.fibres.map((fibre, i) => [fibre, link.ways[i]])),
      details: `${link.details}\n${few([...new Set(names)], 4).join(", ")}`}));
  // Until its next frame Bokeh can find an old line under the pointer, and throws if that has no row.
  while (links.length < source.length) links.push({xs: [], ys: [], title: "", details: ""});
  fill(source, links);
  const marks = marksOf(routes, fixed);
  // A user with a repeater has the disc inside its square.
  const discs = marks.filter(({role}) => role == "both").map((one) =>
    ({...one, marker: "circle", size: 11, fill: data.colours.repeater}));
  // So does a user or a repeater with a station have its triangle.
  const hosts = new Set([...users.keys()].map(({station}) => station));
  const triangles = marks.filter(({site, role}) => role != "station" && hosts.has(site)).map((one) =>
    ({...one, marker: "triangle", size: 12, fill: data.colours.station, colour: "white"}));
  fill(named("marks").data_source, [...[...marks].reverse(), ...discs, ...triangles]);
  shown = {routes, marks};
  redraw();
}

// What depends on the zoom.
const redraw = () => label(shown.marks, drawLines(shown.routes));

// A site takes its look from the fixed marks, or else from the first route that has it.
function marksOf(routes, fixed) {
  const marks = new Map(fixed.map((one) => [one.site, one])), uses = new Map();
  for (const route of routes) {
    const add = (site, role, words) => {
      if (!marks.has(site)) marks.set(site, mark(site, role, route.colour ?? data.colours.repeater));
      append(uses, site, `${route.name}: ${words}`);
    };
    const swap = (i) => route.waits ? `mean wait ${route.waits[i]}` : `swaps ${route.steps ? `at step ${route.steps[i]}` : "here"}`;
    route.nodes.slice(1, -1).forEach((site, i) => add(site, "repeater", swap(i)));
    // Only the first route of a page has its steps after the names.
    if (!route.switch) route.steps?.forEach((step, i) => marks.get(route.nodes[i + 1]).label = ` (${step})`);
    const links = route.links.map((i) => data.links[i]);
    links.filter(({station}) => station != null).forEach(({station}) => add(station, "station", "has a station here"));
    links.forEach(({passes, station}) => passes.forEach((site) => site == station || add(site, "bypassed", "passes through")));
  }
  return [...marks.values()].map((one) => {
    const details = [one.details, sites.data.details[one.site], ...one.notes ?? [], ...few([...new Set(uses.get(one.site))], 6)];
    return {...one, details: details.filter(Boolean).join("\n")};
  });
}

// Returns what shows the routes anew, for when `offered` would give others.
function followSwitches(fixed, offered = () => data.routes) {
  const update = () => {
    const on = new Set([...document.querySelectorAll("[name=route]:checked")].map((box) => +box.value));
    show(offered().filter((route) => on.has(route.switch)), fixed);
  };
  document.addEventListener("change", ({target}) => {
    const group = target.closest("fieldset");
    const [all, ...boxes] = group?.querySelectorAll("input") ?? [];
    if (target == all) boxes.forEach((box) => box.checked = all.checked);
    if (all) {
      all.checked = boxes.every((box) => box.checked);
      all.indeterminate = !all.checked && boxes.some((box) => box.checked);
    }
    update();
  });
  update();
  return update;
}

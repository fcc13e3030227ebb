// Names beside the sites. Bokeh would let them overlap, so each view keeps those that fit.

const MOST_LABELS = 200, MOST_LETTERS = 28, LINE = 15, SPACE = 8;
const SIDES = [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1], [1, -1], [-1, 1]];
const ruler = document.createElement("canvas").getContext("2d");

// From a point of the map to pixels, up from the lower left corner.
function pixels(x, y) {
  const {x_range: across, y_range: up, inner_width, inner_height} = plot;
  return [(x - across.start) / (across.end - across.start) * inner_width,
          (y - up.start) / (up.end - up.start) * inner_height];
}

// The marked sites come first. Each name goes on the side where it hides least of the routes.
function label(marks, lines) {
  const {inner_width: width, inner_height: height} = plot, {x, y, title, size} = sites.data;
  const at = title.map((_, site) => pixels(x[site], y[site]));
  const inView = title.map((_, site) => site).filter((site) =>
    at[site][0] >= 0 && at[site][0] <= width && at[site][1] >= 0 && at[site][1] <= height);
  const marked = new Map(marks.map((one) => [one.site, one]));
  const others = inView.length <= MOST_LABELS ? [...inView].sort((a, b) => size[b] - size[a]) : [];
  const first = [...marks].sort((a, b) => (a.role == "bypassed") - (b.role == "bypassed")).map((one) => one.site);
  const wanted = new Set([...first.filter((site) => inView.includes(site)), ...others]);
  const radius = (site) => marked.get(site)?.ring != null ? 15 : Math.max(marked.get(site)?.size ?? 0, size[site]) / 2;
  const around = (site, r = radius(site)) => [at[site][0] - r, at[site][1] - r, 2 * r, 2 * r];
  const overlap = (a, b) => a[0] < b[0] + b[2] && b[0] < a[0] + a[2] && a[1] < b[1] + b[3] && b[1] < a[1] + a[3];
  // The name of a user or a repeater may cover any other site.
  const isMain = (site) => marked.has(site) && marked.get(site).role != "bypassed";
  const boxes = (main) => [...wanted].filter((site) => isMain(site) == main).map((site) => around(site));
  const taken = boxes(true), unmarked = boxes(false), dots = dotsAlong(lines), rows = [];

  for (const site of [...wanted].slice(0, MOST_LABELS)) {
    const letters = [...title[site]];
    const name = letters.length > MOST_LETTERS ? `${letters.slice(0, MOST_LETTERS - 1).join("")}…` : title[site];
    const text = name + (marked.get(site)?.label ?? "");
    const weight = marked.get(site)?.marker.startsWith("square") ? "bold" : "normal";
    ruler.font = `${weight} 12px helvetica`;
    const wide = ruler.measureText(text).width, gap = radius(site) + 3;
    const reach = around(site, gap + wide + LINE), close = dots.filter((dot) => overlap(reach, dot));
    // A name that is as near to another site could be taken for that one's.
    const rivals = [...wanted].filter((other) => other != site).map((other) => around(other, radius(other) + 4));
    const [best] = SIDES.map(([right, up]) => {
      // Above or below its site, a name can slide in from the map's edge.
      const centred = Math.max(1 - at[site][0], Math.min(-wide / 2, width - 1 - wide - at[site][0]));
      const dx = right ? right * (gap + wide / 2) - wide / 2 : centred;
      const dy = up * (gap + LINE / 2 - 3 * Math.abs(right));
      const box = [at[site][0] + dx, at[site][1] + dy - LINE / 2, wide, LINE];
      const outside = box[0] < 0 || box[1] < 0 || box[0] + wide > width || box[1] + LINE > height;
      const hides = (these) => these.filter((other) => overlap(box, other)).length;
      const clashes = 10 * outside + hides(taken) + (isMain(site) ? 0 : hides(unmarked));
      return {dx, dy, box, clashes, near: hides(rivals), dots: hides(close)};
    }).sort((a, b) => a.clashes - b.clashes || a.near - b.near || a.dots - b.dots);
    if (weight == "bold" || !(best.clashes || (best.near + best.dots && !marked.has(site)))) {
      const [left, bottom, wide] = best.box;
      taken.push([left - SPACE, bottom, wide + 2 * SPACE, LINE]);
      rows.push({...best, x: x[site], y: y[site], text, weight, colour: marked.has(site) ? "black" : "#666666"});
    }
  }
  fill(named("labels").source, rows);
}

// Up to about 3,000 small boxes along the lines.
function dotsAlong(lines) {
  const steps = lines.reduce((sum, line) => sum + line.xs.length, 0), dots = [];
  const each = Math.min(40, Math.ceil(3000 / steps)), stride = Math.ceil(steps / 3000);
  for (const {xs, ys} of lines) {
    for (let i = 1; i < xs.length; i += stride) {
      const [x0, y0] = pixels(xs[i - 1], ys[i - 1]), [x1, y1] = pixels(xs[i], ys[i]);
      for (let k = 0; k < each; k++) dots.push([x0 + (x1 - x0) * k / each - 2, y0 + (y1 - y0) * k / each - 2, 4, 4]);
    }
  }
  return dots;
}

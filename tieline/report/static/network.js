// Draws a Network of figures/network.py: its maps, the figures of the moment, the legend and the player.

const LARGEST_FLOWS = 5;

const figureRow = ([name, value, tone = ""]) =>
  html("div", { class: tone }, html("dt", { title: name }, name), html("dd", {}, value));

function momentFigures({ view, interval }) {
  const kw = (figure, part) => sum(view[figure][interval].map(part));
  const unserved = kw("unserved_kw", Math.abs);
  return [
    ["Load", `${number(kw("load_kw", Math.abs))} kW`],
    ["Sent over lines", `${number(kw("line_kw", Math.abs))} kW`],
    ["From the utility", `${number(kw("utility_kw", (x) => Math.max(x, 0)))} kW`],
    ["To the utility", `${number(kw("utility_kw", (x) => Math.max(-x, 0)))} kW`],
    ["Unserved", `${number(unserved)} kW`, unserved ? "bad" : ""],
  ];
}

function largestFlows(map) {
  const [kw, states] = [map.view.line_kw[map.interval].map(Math.abs), map.view.line_state[map.interval]];
  const lines = [...kw.keys()].filter((line) => kw[line]).sort((a, b) => kw[b] - kw[a]);
  return lines
    .slice(0, LARGEST_FLOWS)
    .map((line) => [map.lineName(line, 12), `${number(kw[line])} kW`, states[line] === FULL ? "bad" : ""]);
}

function readout(map, alone) {
  const list = (title, rows) => (rows.length ? [html("h4", {}, title), html("dl", {}, ...rows.map(figureRow))] : []);
  if (!alone) return list("", momentFigures(map)).slice(1);
  return [...list("At this moment", momentFigures(map)), ...list("Largest flows", largestFlows(map))];
}

function eventsNow({ events, timeline: { stride } }, interval) {
  const now = events.filter(
    (event) => event.first_step < (interval + 1) * stride && event.end_step > interval * stride,
  );
  const names = now.slice(0, 4).map((event) => event.name);
  return [...names, ...(now.length > 4 ? [`${now.length - 4} more`] : [])].map((name) => html("li", {}, name));
}

function activityOf(view) {
  const totals = (rows) => rows.map((row) => sum(row.map(Math.abs)));
  const sent = totals(view.line_kw);
  return largest(sent) > 0 ? { name: "Power sent over lines", kw: sent } : { name: "Load", kw: totals(view.load_kw) };
}

function mapLegend({ views, price_limits: [low, high], price_colours, price_unit, largest_kw }) {
  const ever = (figure, test) => views.some((view) => view[figure].some((row) => row.some(test)));
  const trouble = colour("unserved");
  const ramp = html("i", { class: "ramp", style: `background:linear-gradient(90deg,${price_colours})` });
  const ends = [
    (ever("price", (x) => x < low) ? "≤ " : "") + number(low),
    (ever("price", (x) => x > high) ? "≥ " : "") + number(high),
  ];
  const keys = [
    high > low && html("li", {}, `Price ${ends[0]}`, ramp, `${ends[1]} ${price_unit}`),
    high <= low && key("dot", price_colours[1], `Price ${number(low)} ${price_unit}`),
    high <= low && ever("price", (x) => x > high) && key("dot", price_colours.at(-1), "Dearer"),
    ever("line_kw", Boolean) && key("arrow", colour("trade"), `Flow (widest: ${number(largest_kw)} kW)`),
    ever("line_state", (x) => x === FULL) && key("arrow", trouble, "Line full"),
    ever("line_state", (x) => x === UNUSED) && key("dashed", colour("faint"), "Line open"),
    views.some((view) => view.linked.includes(true)) && key("stack", colour("utility"), "Utility"),
    ever("unserved_kw", Boolean) && key("ring", trouble, "Load unserved"),
    (ever("line_state", (x) => x === OUT) || ever("link_out", Boolean) || ever("asset_out", Boolean)) &&
      key("cross", trouble, "Out"),
  ];
  return html("ul", { class: "legend" }, ...keys.filter(Boolean));
}

drawers.network = (element, network) => {
  const alone = network.views.length === 1;
  const maps = network.views.map((view) => new NetworkMap(network, view));
  const frames = maps.map((map) =>
    html("div", { class: "frame" }, map.picture, ...(map.discs.length > FEW / 2 ? [zoomButtons(map)] : [])),
  );
  const asides = maps.map(() => html("aside"));
  const views = maps.map(({ view }, at) =>
    html("div", { class: "view" }, ...(alone ? [] : [html("h4", {}, view.title)]), frames[at], asides[at]),
  );
  const legend = mapLegend(network);
  const happening = html("ul", { class: "happening", ...(network.events.length ? {} : { hidden: "" }) });
  element.append(html("div", { class: alone ? "views alone" : "views" }, ...views), legend);
  if (alone) frames[0].after(legend);
  maps.forEach((map, at) => onWidth(frames[at], (width) => map.place(width)));
  const controls = player(network, activityOf(network.views.at(-1)), (interval) => {
    maps.forEach((map, at) => (map.show(interval), asides[at].replaceChildren(...readout(map, alone))));
    happening.replaceChildren(...eventsNow(network, interval));
  });
  element.querySelector(".views").before(controls, happening);
};

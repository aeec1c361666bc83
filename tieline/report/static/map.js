// One map: a View of figures/network.py. `place` lays it out in pixels, and `show` paints one interval.

const [FULL, OUT, UNUSED] = [1, 2, 3];
const FEW = 30; // microgrids, beyond which a map is crowded

const along = ([x, y], [dx, dy], distance) => [x + dx * distance, y + dy * distance];

function direction([x0, y0], [x1, y1]) {
  const length = Math.hypot(x1 - x0, y1 - y0) || 1;
  return [(x1 - x0) / length, (y1 - y0) / length];
}

function arrowPath(from, to, width) {
  const ahead = direction(from, to);
  const side = [-ahead[1], ahead[0]];
  const wing = width * 0.8 + Math.min(2.5, width * 1.5);
  const neck = along(to, ahead, -Math.min(wing * 1.5, 0.65 * Math.hypot(to[0] - from[0], to[1] - from[1])));
  const half = (sign) => [
    along(from, side, (sign * width) / 2),
    along(neck, side, (sign * width) / 2),
    along(neck, side, sign * wing),
  ];
  return `M${[...half(1), to, ...half(-1).reverse()].join("L")}z`;
}

const crossPath = ([x, y], size) =>
  `M${x - size},${y - size}l${2 * size},${2 * size}m0,${-2 * size}l${-2 * size},${2 * size}`;

/** A price's place on the colour scale, from 0 to 1. */
const priceShare = (price, [low, high]) =>
  high > low ? clamp((price - low) / (high - low), 0, 1) : price > high ? 1 : 0.25;

function rampColour(colours, share) {
  const at = Math.min(Math.floor(share * (colours.length - 1)), colours.length - 2);
  const mix = share * (colours.length - 1) - at;
  const part = (hex, start) => parseInt(hex.slice(start, start + 2), 16);
  return `rgb(${[1, 3, 5].map((start) => Math.round(part(colours[at], start) * (1 - mix) + part(colours[at + 1], start) * mix))})`;
}

class NetworkMap {
  constructor(network, view) {
    Object.assign(this, {
      network,
      view,
      places: network.places,
      interval: network.shown,
      zoom: 1,
      pan: [0, 0],
      pointed: null,
    });
    const { names, ends } = this.places;
    this.wires = ends.map((_, line) => withTip(svg("path"), () => this.describeLine(line)));
    this.flows = ends.map((_, line) => withTip(svg("path", { "data-line": line }), () => this.describeLine(line)));
    this.linked = [...names.keys()].filter((node) => view.linked[node]);
    this.links = this.linked.map((node) => ({
      node,
      wire: svg("path"),
      flow: svg("path", { class: "bought" }),
      box: svg("rect"),
    }));
    this.discs = names.map((_, node) => withTip(svg("circle", { "data-node": node }), () => this.describeNode(node)));
    this.discs.forEach((disc, node) => {
      disc.addEventListener("click", () => choose("Microgrid", node));
      disc.addEventListener("pointerenter", () => ((this.pointed = node), this.show()));
      disc.addEventListener("pointerleave", () => ((this.pointed = null), this.show()));
    });
    const links = this.links.map(({ node, wire, flow, box }) =>
      withTip(svg("g", {}, wire, flow, box), () => this.describeNode(node)),
    );
    [this.names, this.marks] = [svg("g", { class: "names" }), svg("g", { class: "marks" })];
    const layers = [this.wires, links, this.flows, this.discs].map((layer) => svg("g", {}, ...layer));
    this.picture = svg(
      "svg",
      { class: "map", role: "img", "aria-label": "Map of flows and prices" },
      ...layers,
      this.names,
      this.marks,
    );
  }

  place(width = this.width) {
    const { points, link_angles, name_angles, ends, lanes } = this.places;
    const narrow = width < 520;
    const margin = points.length > FEW ? (narrow ? [16, 16] : [34, 34]) : narrow ? [46, 52] : [84, 74];
    const span = [0, 1].map((axis) => largest(points.map((point) => point[axis])));
    const tallest = narrow ? 400 : points.length > FEW ? 680 : 520;
    const fits = [(width - 2 * margin[0]) / span[0], (tallest - 2 * margin[1]) / span[1]];
    // Where one direction is tight, the other may stretch a little.
    const scale = fits.map((fit, axis) => Math.min(fit, 1.35 * fits[1 - axis], narrow ? 170 : 340));
    const height = Math.max(span[1] * scale[1] + 2 * margin[1], 190);
    const spacing = this.zoom * Math.sqrt(scale[0] * scale[1]);
    const radius = clamp((spacing > 60 ? 0.18 : 0.22) * spacing, 1.5, narrow ? 15 : 22);
    const heading = (angle) => direction([0, 0], [Math.cos(angle) * scale[0], -Math.sin(angle) * scale[1]]);
    Object.assign(this, { width, height, radius, box: 0.36 * radius, widest: Math.max(0.62 * radius, 1.5) });
    this.centres = points.map(([x, y]) => [
      width / 2 + this.pan[0] + this.zoom * scale[0] * (x - span[0] / 2),
      height / 2 + this.pan[1] - this.zoom * scale[1] * (y - span[1] / 2),
    ]);
    this.segments = ends.map(([first, second], line) => {
      const ahead = direction(this.centres[first], this.centres[second]);
      const aside = (node) => along(this.centres[node], [ahead[1], -ahead[0]], lanes[line] * radius);
      return [along(aside(first), ahead, 1.15 * radius), along(aside(second), ahead, -1.15 * radius)];
    });
    this.segments.forEach((segment, line) => this.wires[line].setAttribute("d", `M${segment.join("L")}`));
    this.discs.forEach((disc, node) =>
      setAttributes(disc, { cx: this.centres[node][0], cy: this.centres[node][1], r: radius }),
    );
    for (const link of this.links) this.placeLink(link, heading(link_angles[link.node]));
    setAttributes(this.picture, { viewBox: `0 0 ${width} ${height}`, style: `--radius:${radius}px` });
    placeNames(this, name_angles.map(heading));
    this.show();
  }

  placeLink(link, outwards) {
    const at = (distance) => along(this.centres[link.node], outwards, distance * this.radius);
    [link.centre, link.segment] = [at(2.65), [at(2.2), at(1.12)]];
    link.wire.setAttribute("d", `M${link.centre}L${at(1)}`);
    const [x, y] = link.centre.map((middle) => middle - this.box);
    setAttributes(link.box, { x, y, width: 2 * this.box, height: 2 * this.box, rx: this.box / 3 });
  }

  show(interval = this.interval) {
    this.interval = interval;
    const { view, network } = this;
    const marks = [];
    const stressed = this.stressedLines();
    view.line_kw[interval].forEach((kw, line) => {
      const state = view.line_state[interval][line];
      this.wires[line].setAttribute("class", state === OUT ? "wire out" : state === UNUSED ? "wire unused" : "wire");
      this.wires[line].style.opacity = kw && !stressed(line) ? 0 : "";
      setAttributes(this.flows[line], {
        d: this.arrow(this.segments[line], kw),
        class: state === FULL ? "flow full" : "flow",
      });
      this.flows[line].classList.toggle("faded", !stressed(line));
      if (state === OUT)
        marks.push(svg("path", { class: "cross", d: crossPath(pointAt(this.segments[line], 0.5), this.box) }));
    });
    for (const { node, wire, flow, box, segment, centre } of this.links) {
      const out = view.link_out[interval][node];
      flow.setAttribute("d", this.arrow(segment, view.utility_kw[interval][node]));
      wire.setAttribute("class", out ? "wire out" : "wire");
      box.setAttribute("class", out ? "utility out" : "utility");
      if (out) marks.push(svg("path", { class: "cross", d: crossPath(centre, 0.8 * this.box) }));
    }
    this.discs.forEach((disc, node) => {
      const fill = rampColour(network.price_colours, priceShare(view.price[interval][node], network.price_limits));
      setAttributes(disc, { fill, class: view.unserved_kw[interval][node] > 0 ? "disc shedding" : "disc" });
      if (!view.asset_out[interval][node]) return;
      const [cx, cy] = along(this.centres[node], [0.75, -0.75], this.radius);
      marks.push(
        svg("circle", { cx, cy, r: this.box, class: "badge" }),
        svg("path", { class: "cross thin", d: crossPath([cx, cy], 0.42 * this.box) }),
      );
    });
    this.marks.replaceChildren(...marks, ...figureLabels(this));
  }

  /** A crowded map stresses the lines of the microgrid under the pointer, or else those that carry most. */
  stressedLines() {
    const { ends, names } = this.places;
    if (names.length <= FEW) return () => true;
    if (this.pointed !== null) return (line) => ends[line].includes(this.pointed);
    const kw = this.view.line_kw[this.interval].map(Math.abs);
    const least = [...kw].sort((a, b) => b - a)[Math.ceil(Math.max(FEW, kw.length / 5) * this.zoom) - 1] ?? 0;
    return (line) => kw[line] >= least;
  }

  arrow([from, to], kw) {
    if (!kw) return "";
    const width = this.widest * (0.1 + (0.9 * Math.abs(kw)) / this.network.largest_kw);
    return kw > 0 ? arrowPath(from, to, width) : arrowPath(to, from, width);
  }

  lineName(line, most = 60) {
    const names = this.places.ends[line].map((node) => shortened(this.places.names[node], most));
    const kw = this.view.line_kw[this.interval][line];
    const ends = (kw < 0 ? names.reverse() : names).join(kw ? " → " : " – ");
    const own = this.places.line_names[line];
    return own ? `${shortened(own, most)}: ${ends}` : ends;
  }

  describeLine(line) {
    const state = ["", ", at its limit", ", out of service", ", open"][this.view.line_state[this.interval][line]];
    return [this.lineName(line), `${number(Math.abs(this.view.line_kw[this.interval][line]))} kW sent${state}`];
  }

  describeNode(node) {
    const of = (figure) => this.view[figure][this.interval][node];
    return [
      this.places.names[node],
      `Price ${number(of("price"))} ${this.network.price_unit}`,
      `Load ${number(of("load_kw"))} kW`,
      of("utility_kw") &&
        `${of("utility_kw") > 0 ? "Buys from" : "Sells to"} the utility ${number(Math.abs(of("utility_kw")))} kW`,
      of("unserved_kw") && `Unserved ${number(of("unserved_kw"))} kW`,
      of("asset_out") && "A generator or battery is out",
    ].filter(Boolean);
  }
}

const pointAt = ([[x0, y0], [x1, y1]], share) => [x0 + (x1 - x0) * share, y0 + (y1 - y0) * share];

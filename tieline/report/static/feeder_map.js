// The diagram of a FeederMap of figures/feeder.py. `place` lays it out in pixels, and `show` paints one interval.

const FEEDER_MARGIN = [52, 40]; // the profile below keeps the same, so that its buses stand under the diagram's

const voltageWords = (pu) => (pu === null ? "no voltage" : `${formats[4].format(pu)} pu`);
const loadingWords = (share) => `${formats[1].format(100 * share)} %`;
const sentenceCase = (words) => words.replace(/^bus /, "Bus ");

const voltageBroken = ({ limits_pu: [low, high], tolerance }, pu) =>
  pu !== null && (pu < low - tolerance || pu > high + tolerance);

function voltageColour({ limits_pu: [low, high], voltage_colours }, pu) {
  if (pu === null) return colour("faint");
  const middle = low < 1 && high > 1 ? 1 : (low + high) / 2;
  const share = 0.5 + (0.5 * (pu - middle)) / (pu < middle ? middle - low : high - middle);
  return rampColour(voltage_colours, clamp(share, 0, 1));
}

function loadingColour(feeder, branch, interval) {
  const loading = feeder.loading[interval][branch];
  if (!feeder.wiring.is_rated[branch]) return colour("utility");
  return loading > 1 + feeder.tolerance ? colour("broken") : rampColour(feeder.loading_colours, Math.min(loading, 1));
}

function describeBus(feeder, node, interval) {
  const { node_names, microgrids, microgrid_nodes, substation } = feeder.wiring;
  const pu = feeder.voltage_pu[interval][node];
  const here = [...microgrids.keys()].filter((index) => microgrid_nodes[index] === node);
  return [
    sentenceCase(node_names[node]) + (node === substation ? ", the substation" : ""),
    voltageWords(pu) + (voltageBroken(feeder, pu) ? ", outside the limits" : ""),
    ...here.map((index) => {
      const kw = feeder.drawn_kw[interval][index];
      const price = `${number(feeder.price[interval][index])} ${feeder.price_unit}`;
      return `${microgrids[index]} ${kw < 0 ? "feeds in" : "draws"} ${number(Math.abs(kw))} kW at ${price}`;
    }),
  ];
}

const overlaps = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
const squareAround = ([x, y], dx, dy = dx) => [x - dx, y - dy, x + dx, y + dy];

class FeederDiagram {
  constructor(feeder) {
    const { wiring } = feeder;
    Object.assign(this, { feeder, wiring, interval: feeder.shown, asStated: feeder.as_stated, zoom: 1, pan: [0, 0] });
    this.largestKw = largest(feeder.sent_kw.map((row) => largest(row.map(Math.abs)))) || 1;
    this.ties = wiring.tie_names.map((name) => withTip(svg("path", { class: "tie" }), () => [name, "Open"]));
    this.branches = wiring.ends.map((_, branch) => {
      const parts = { wire: svg("path", { class: "branch" }), reach: svg("path", { class: "reach" }), sign: svg("path") };
      const group = svg("g", { "data-branch": branch }, parts.wire, parts.sign, parts.reach);
      return { ...parts, group: withTip(group, () => this.describeBranch(branch)) };
    });
    this.discs = wiring.depth.map((_, node) =>
      withTip(svg("circle", { "data-bus": node }), () => describeBus(feeder, node, this.interval)),
    );
    wiring.microgrid_nodes.forEach((node, index) =>
      this.discs[node].addEventListener("click", () => choose("Price of", index)),
    );
    [this.frames, this.names] = [svg("g"), svg("g", { class: "names" })];
    const layers = [this.ties, this.byLength().map((branch) => this.branches[branch].group)];
    this.picture = svg(
      "svg",
      { class: "map", role: "img", "aria-label": "The feeder's voltages and loadings" },
      ...layers.map((layer) => svg("g", {}, ...layer)),
      this.frames,
      svg("g", {}, ...this.discs),
      this.names,
    );
  }

  /** Laterals of one bus share their first stretch, where the shorter must lie on top. */
  byLength() {
    const { ends, schematic } = this.wiring;
    const rows = (branch) => Math.abs(schematic[ends[branch][0]][1] - schematic[ends[branch][1]][1]);
    return [...ends.keys()].sort((a, b) => rows(b) - rows(a));
  }

  place(width = this.width) {
    const points = this.asStated ? this.wiring.stated : this.wiring.schematic;
    const span = [0, 1].map((axis) => largest(points.map((point) => point[axis])));
    const room = [width - 2 * FEEDER_MARGIN[0], (width < 520 ? 400 : 600) - 2 * FEEDER_MARGIN[1]];
    const fits = room.map((pixels, axis) => pixels / (span[axis] || 1e-9));
    const scale = this.asStated ? Array(2).fill(smallest(fits)) : [span[0] ? fits[0] : 60, Math.min(fits[1], 62)];
    const height = Math.max(span[1] * scale[1] + 2 * FEEDER_MARGIN[1], 120);
    this.centres = points.map(([x, y]) => [
      width / 2 + this.pan[0] + this.zoom * scale[0] * (x - span[0] / 2),
      height / 2 + this.pan[1] - this.zoom * scale[1] * (y - span[1] / 2),
    ]);
    const spacing = this.asStated ? 1.3 * this.usualLength() : this.zoom * smallest(scale);
    Object.assign(this, { width, height, spacing, radius: clamp(0.23 * spacing, 2.2, 9) });
    setAttributes(this.picture, { viewBox: `0 0 ${width} ${height}`, style: `--radius:${this.radius}px` });
    this.placeBranches();
    this.discs.forEach((disc, node) =>
      setAttributes(disc, { cx: this.centres[node][0], cy: this.centres[node][1], r: this.radius }),
    );
    this.placeNames();
    this.show();
  }

  usualLength() {
    const length = ([a, b]) => Math.hypot(...this.centres[a].map((at, axis) => at - this.centres[b][axis]));
    return this.wiring.ends.map(length).sort((a, b) => a - b)[this.wiring.ends.length >> 1] ?? 60;
  }

  placeBranches() {
    const seen = new Set();
    this.routes = this.wiring.ends.map((ends) => {
      const pair = `${[...ends].sort()}`;
      const route = this.route(ends, seen.has(pair));
      seen.add(pair);
      return route;
    });
    this.routes.forEach(({ d }, branch) => {
      for (const part of ["wire", "reach"]) this.branches[branch][part].setAttribute("d", d);
    });
    this.wiring.tie_ends.forEach((ends, tie) => this.ties[tie].setAttribute("d", this.route(ends, true).d));
  }

  /** Its path, a point on it, and the direction there from the first end to the second. */
  route([first, second], isBowed) {
    const { parent } = this.wiring;
    const [from, to] = [this.centres[first], this.centres[second]];
    const inTree = parent[second] === first || parent[first] === second;
    if (isBowed || !(inTree || this.asStated)) {
      const ahead = direction(from, to);
      const bow = this.clearBow(first, second);
      const aside = (distance) => along(pointAt([from, to], 0.5), [-ahead[1], ahead[0]], distance);
      return { d: `M${from}Q${aside(2 * bow)} ${to}`, middle: aside(bow), ahead, stretches: [] };
    }
    const corner = this.asStated ? from : parent[second] === first ? [from[0], to[1]] : [to[0], from[1]];
    const last = this.asStated || parent[second] === first ? [corner, to] : [from, corner];
    const stretches = [
      [from, corner],
      [corner, to],
    ];
    return { d: `M${from}L${corner}L${to}`, middle: pointAt(last, 0.5), ahead: direction(...last), stretches };
  }

  /** How far an arc bows out: as little as keeps it off other buses, which it would seem to join. */
  clearBow(first, second) {
    const [from, to] = [this.centres[first], this.centres[second]];
    const [ahead, length] = [direction(from, to), Math.hypot(to[0] - from[0], to[1] - from[1])];
    const others = this.centres
      .filter((_, node) => node !== first && node !== second)
      .map(([x, y]) => [x - from[0], y - from[1]])
      .map(([x, y]) => ({ share: (x * ahead[0] + y * ahead[1]) / length, aside: y * ahead[0] - x * ahead[1] }))
      .filter(({ share }) => share > 0 && share < 1);
    const distance = (bow, { share, aside }) =>
      Math.abs(4 * share * (1 - share) * bow - aside) / Math.hypot(1, (4 * bow * (1 - 2 * share)) / length);
    const clearance = (bow) => Math.min(smallest(others.map((bus) => distance(bow, bus))), 2.2 * this.radius);
    const usual = clamp(0.16 * length, 2.2 * this.radius, 30);
    const bows = [1, 0.75, 1.25, 0.5, 1.5, 1.75, 2].flatMap((factor) => [factor * usual, -factor * usual]);
    return bows.reduce((best, bow) => (clearance(bow) > clearance(best) ? bow : best));
  }

  /** Each name takes the first place around its bus that is free of buses, wires and other names. */
  placeNames() {
    const { microgrids, microgrid_nodes, substation, node_numbers } = this.wiring;
    const half = this.radius + clamp(0.4 * this.radius, 2.2, 3.5);
    const named = new Map([[substation, ["Substation"]]]);
    microgrid_nodes.forEach((node, index) => named.set(node, [...(named.get(node) ?? []), microgrids[index]]));
    this.frames.replaceChildren(
      ...[...named.keys()].map((node) => {
        const [x, y] = squareAround(this.centres[node], half);
        const kind = node === substation ? "substation" : "microgrid";
        return svg("rect", { x, y, width: 2 * half, height: 2 * half, rx: 2, class: kind });
      }),
    );
    const taken = this.centres.map((centre, node) => squareAround(centre, named.has(node) ? half : this.radius));
    const wires = this.routes.flatMap(({ stretches }) =>
      stretches.flatMap((stretch) => [0.1, 0.3, 0.5, 0.7, 0.9].map((share) => squareAround(pointAt(stretch, share), 1))),
    );
    const label = (node, words, size, kind, sides, obstacles) => {
      const [dx, dy] = [0.29 * size * [...words].length + 1, 0.52 * size];
      const gap = (named.has(node) ? half : this.radius) + 1.5;
      for (const [right, down] of sides) {
        const [x, y] = this.centres[node];
        const at = [x + right * (dx + (down ? 3 : gap + 1)), y + down * (gap + dy)];
        const box = squareAround(at, dx, dy);
        if (box[0] < 0 || box[2] > this.width || [taken, obstacles].some((all) => all.some((x) => overlaps(x, box))))
          continue;
        taken.push(box);
        return [svg("text", { x: at[0], y: at[1] + 0.35 * size, "font-size": size, class: kind }, words)];
      }
      return [];
    };
    const around = [0, 1, -1].flatMap((right) => [-1, 1, 0].map((down) => [right, down])).filter(([x, y]) => x || y);
    const size = this.spacing > 30 ? 12.5 : 11;
    const names = [...named].flatMap(([node, list]) => {
      const words = shortened(list[0], 16) + (list.length > 1 ? ` +${list.length - 1}` : "");
      const clear = label(node, words, size, "name", around, wires);
      return clear.length ? clear : label(node, words, size, "name", around, []);
    });
    const below = [0, 1].flatMap((right) => [1, -1].map((down) => [right, down]));
    const numbered = this.spacing > 24 && node_numbers.length < 1000 ? node_numbers : [];
    const numbers = numbered.flatMap((words, node) => label(node, words, 10, "number", below, wires));
    this.names.replaceChildren(...numbers, ...names);
  }

  show(interval = this.interval) {
    this.interval = interval;
    const { feeder } = this;
    this.branches.forEach(({ wire, sign }, branch) => {
      const [kw, out] = [feeder.sent_kw[interval][branch], feeder.out[interval][branch]];
      const ink = out ? colour("broken") : loadingColour(feeder, branch, interval);
      const width = out ? 1.2 : 1.2 + 0.75 * this.radius * Math.sqrt(Math.abs(kw) / this.largestKw);
      setAttributes(wire, { stroke: ink, "stroke-width": width, class: out ? "branch out" : "branch" });
      setAttributes(sign, this.sign(branch, kw, out, width));
      sign.style.color = ink;
    });
    this.discs.forEach((disc, node) => {
      const pu = feeder.voltage_pu[interval][node];
      const state = pu === null ? " dead" : voltageBroken(feeder, pu) ? " broken" : "";
      setAttributes(disc, { fill: voltageColour(feeder, pu), class: `bus${state}` });
    });
  }

  /** In a branch's middle: a cross if it is out, two rings for a transformer, or else the way that power runs. */
  sign(branch, kw, out, width) {
    const { middle, ahead } = this.routes[branch];
    if (out) return { class: "sign cut", d: crossPath(middle, Math.max(0.6 * this.radius, 3.5)) };
    if (this.wiring.is_transformer[branch]) {
      const r = Math.max(0.72 * this.radius, 3.5);
      const ring = (shift) => `M${along(middle, ahead, shift)}m${-r},0a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`;
      return { class: "sign rings", d: ring(-0.55 * r) + ring(0.55 * r) };
    }
    if (Math.abs(kw) < 1e-3 * this.largestKw || this.spacing < 24) return { d: "" };
    const size = 0.5 * width + 2.6;
    const back = along(middle, ahead, -0.7 * Math.sign(kw) * size);
    const wing = (side) => along(back, [-ahead[1], ahead[0]], side * size);
    return { class: "sign arrow", d: `M${wing(1)}L${along(middle, ahead, Math.sign(kw) * size)}L${wing(-1)}z` };
  }

  describeBranch(branch) {
    const { wiring, feeder, interval } = this;
    const kw = feeder.sent_kw[interval][branch];
    const ends = wiring.ends[branch].map((node) => shortened(wiring.node_names[node], 40));
    if (feeder.out[interval][branch]) return [wiring.branch_names[branch], "Out of service"];
    return [
      wiring.branch_names[branch],
      `${number(Math.abs(kw))} kW from ${(kw < 0 ? ends.reverse() : ends).join(" to ")}`,
      wiring.is_rated[branch] ? `${loadingWords(feeder.loading[interval][branch])} of its rating` : "It has no rating",
    ];
  }
}

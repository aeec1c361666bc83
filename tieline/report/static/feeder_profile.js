// The voltage along a feeder against its limits, in one interval.

const PROFILE = { height: 250, top: 8, bottom: 40 };

/** Round values between `low` and `high`, at most about `count` of them. */
function roundTicks(low, high, count, least = 0) {
  const rough = Math.max((high - low) / count, least);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

class VoltageProfile {
  constructor(feeder) {
    Object.assign(this, { feeder, interval: feeder.shown, axes: svg("g"), wires: svg("path", { class: "wires" }) });
    this.dots = feeder.wiring.depth.map((_, node) =>
      withTip(svg("circle"), () => describeBus(feeder, node, this.interval)),
    );
    const attributes = { class: "profile", role: "img", "aria-label": "Voltage along the feeder" };
    this.picture = svg("svg", attributes, this.axes, this.wires, ...this.dots);
  }

  place(width) {
    const { range_pu, limits_pu, wiring } = this.feeder;
    const [left, right, bottom] = [FEEDER_MARGIN[0], width - FEEDER_MARGIN[0], PROFILE.height - PROFILE.bottom];
    const deepest = largest(wiring.depth) || 1;
    this.x = (depth) => left + ((right - left) * depth) / deepest;
    this.y = (pu) => bottom - ((bottom - PROFILE.top) * (pu - range_pu[0])) / (range_pu[1] - range_pu[0]);
    this.radius = clamp((0.2 * (right - left)) / deepest, 2, wiring.depth.length > 60 ? 3.5 : 4.5);
    const across = (pu, kind) => svg("path", { class: kind, d: `M${left - 8},${this.y(pu)}H${right + 8}` });
    const text = (x, y, anchor, words, kind = "") => svg("text", { x, y, "text-anchor": anchor, class: kind }, words);
    const band = (from, to) =>
      svg("path", { class: "outside", d: `M${left - 8},${this.y(from)}H${right + 8}V${this.y(to)}H${left - 8}z` });
    const digits = range_pu[1] - range_pu[0] > 0.035 ? 2 : 3;
    this.axes.replaceChildren(
      ...[0, 1].map((side) => band(limits_pu[side], range_pu[side])),
      ...roundTicks(...range_pu, 7).flatMap((pu) => [
        across(pu, "grid"),
        text(left - 14, this.y(pu) + 4, "end", formats[digits].format(pu)),
      ]),
      ...limits_pu.flatMap((pu) => [across(pu, "limit"), text(right + 12, this.y(pu) + 4, "start", `${pu}`, "limit")]),
      ...roundTicks(0, deepest, width / 60, 1).map((depth) => text(this.x(depth), bottom + 16, "middle", `${depth}`)),
      text(width / 2, PROFILE.height - 5, "middle", "Branches from the substation"),
    );
    this.picture.setAttribute("viewBox", `0 0 ${width} ${PROFILE.height}`);
    this.show();
  }

  show(interval = this.interval) {
    this.interval = interval;
    const { feeder } = this;
    const voltages = feeder.voltage_pu[interval];
    const point = (node) => [this.x(feeder.wiring.depth[node]), this.y(voltages[node])];
    const live = feeder.wiring.ends.filter(
      (ends, branch) => !feeder.out[interval][branch] && ends.every((node) => voltages[node] !== null),
    );
    this.wires.setAttribute("d", live.map((ends) => `M${ends.map(point).join("L")}`).join(""));
    this.dots.forEach((dot, node) => {
      const [[cx, cy], pu] = [point(node), voltages[node]];
      const kind = voltageBroken(feeder, pu) ? "bus broken" : "bus";
      setAttributes(dot, { cx, cy, r: pu === null ? 0 : this.radius, fill: voltageColour(feeder, pu), class: kind });
    });
  }
}

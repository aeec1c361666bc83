// Draws a Sankey of figures/sankey.py. Pointing at a node picks out its links.

function drawSankey(picture, { nodes, links, columns }, width) {
  const narrow = width < 640;
  const [top, bar, margin] = [24, narrow ? 7 : 12, narrow ? 0 : 140];
  const crowd = largest(columns.map((_, at) => nodes.filter((node) => node.column === at).length));
  const height = crowd > 6 ? 520 : 380;
  const shares = narrow ? [0, 0.25, 0.56, 1] : [0, 0.29, 0.71, 1];
  const left = (node) => margin + shares[node.column] * (width - 2 * margin - bar);
  const down = (share) => top + share * height;
  const thick = (share) => Math.max(share * height, 0.15);

  const ribbons = links.map((link) => {
    const [from, to] = [nodes[link.source], nodes[link.target]];
    const [x0, x1, y0, y1, h] = [
      left(from) + bar,
      left(to),
      down(link.source_top),
      down(link.target_top),
      thick(link.height),
    ];
    const middle = (x0 + x1) / 2;
    const d = `M${x0},${y0}C${middle},${y0} ${middle},${y1} ${x1},${y1}v${h}C${middle},${y1 + h} ${middle},${y0 + h} ${x0},${y0 + h}z`;
    const ribbon = svg("path", {
      d,
      fill: link.colour,
      class: link.colour === colour("load") ? "ribbon dark" : "ribbon",
    });
    return withTip(ribbon, () => [`${from.name} → ${to.name}`, `${number(link.energy_kwh)} kWh`]);
  });

  const marks = nodes.map((node, index) => {
    const before = narrow ? node.column === 3 : node.column < 2;
    const x = before ? left(node) - 5 : left(node) + bar + 5;
    const [y, tall] = [down(node.top + node.height / 2), node.height * height > 16];
    const label = svg(
      "text",
      { x, y: y + (narrow && tall ? -2 : 4), "text-anchor": before ? "end" : "start" },
      shortened(node.name, narrow ? 11 : 20),
    );
    if (!narrow || tall) label.append(svg("tspan", narrow ? { x, dy: 12 } : { dx: 5 }, number(node.energy_kwh)));
    const box = svg("rect", {
      x: left(node),
      y: down(node.top),
      width: bar,
      height: Math.max(thick(node.height), 1.5),
      fill: node.colour,
    });
    const mark = withTip(svg("g", { class: "stage" }, box, label), () => [node.name, `${number(node.energy_kwh)} kWh`]);
    const pick = (on) =>
      links.forEach((link, at) =>
        ribbons[at].classList.toggle("dim", on && link.source !== index && link.target !== index),
      );
    mark.addEventListener("pointerenter", () => pick(true));
    mark.addEventListener("pointerleave", () => pick(false));
    return mark;
  });

  const heads = columns.map((name, column) => {
    const anchor = narrow ? (column === 3 ? "end" : "start") : "middle";
    const x = left({ column }) + { start: 0, middle: bar / 2, end: bar }[anchor];
    return svg("text", { x, y: 12, class: "column", "text-anchor": anchor }, name);
  });
  setAttributes(picture, { viewBox: `0 0 ${width} ${top + height + 8}`, class: narrow ? "narrow" : "" });
  picture.replaceChildren(...ribbons, ...marks, ...heads);
}

drawers.sankey = (element, sankey) => {
  const picture = svg("svg", { role: "img", "aria-label": "Energy from its sources to its uses" });
  const keys = sankey.legend.map(([name, ink]) => key("ribbon", ink, name));
  element.append(picture, html("ul", { class: "legend centred" }, ...keys));
  onWidth(element, (width) => drawSankey(picture, sankey, width));
};

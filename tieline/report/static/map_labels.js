// The words on a map. One that finds no free place is left out; the pointer and the zoom still reveal it.

const ruler = document.createElement("canvas").getContext("2d");
const TURNS = [0, 0.5, -0.5, 1, -1, 1.6, -1.6, 2.3, -2.3, Math.PI]; // from a name's preferred direction

const boxAround = ([x, y], width, height) => ({
  left: x - width / 2,
  right: x + width / 2,
  top: y - height / 2,
  bottom: y + height / 2,
});
const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
const inside = (box, map) => box.left >= 0 && box.top >= 0 && box.right <= map.width && box.bottom <= map.height;

function textSize(words, pixels) {
  ruler.font = `600 ${pixels}px ${FONT}`;
  return [ruler.measureText(words).width + 2, pixels * 1.25];
}

const mapText = ([x, y], words, pixels, kind) =>
  svg("text", { x, y: y + 0.35 * pixels, "font-size": pixels, class: kind }, words);

function crosses(box, segment) {
  const steps = Math.ceil(Math.hypot(segment[1][0] - segment[0][0], segment[1][1] - segment[0][1]) / 8);
  for (let step = 0; step <= steps; step++) {
    if (overlap(box, boxAround(pointAt(segment, step / steps), 4, 4))) return true;
  }
  return false;
}

function placeNames(map, headings) {
  const { radius, centres } = map;
  const seen = (point) => inside(boxAround(point, -2 * radius, -2 * radius), map);
  map.taken = [
    ...centres.filter(seen).map((centre) => boxAround(centre, 1.8 * radius, 1.8 * radius)),
    ...map.links.filter((link) => seen(link.centre)).map((link) => boxAround(link.centre, 2 * map.box, 2 * map.box)),
  ];
  map.names.replaceChildren();
  if (radius < 11 && centres.length > FEW) return;
  const pixels = clamp(0.68 * radius, 10.5, 13.5);
  const wires = [...map.segments, ...map.links.map((link) => link.segment)].filter((ends) => ends.some(seen));
  centres.forEach((centre, node) => {
    if (!seen(centre)) return;
    const lengths = map.width < 520 ? [14, 9] : [24, 14];
    const free = lengths.flatMap((most) =>
      freeSpots(map, centre, headings[node], shortened(map.places.names[node], most), pixels),
    );
    const spot =
      free.find(({ box }) => !wires.some((wire) => crosses(box, wire))) ?? (centres.length > FEW ? null : free[0]);
    if (!spot) return;
    map.taken.push(spot.box);
    map.names.append(mapText(spot.middle, spot.words, pixels, "name"));
  });
}

function freeSpots(map, centre, heading, words, pixels) {
  const [width, height] = textSize(words, pixels);
  const spots = TURNS.map((turn) => {
    const angle = Math.atan2(heading[1], heading[0]) + turn;
    const [dx, dy] = [Math.cos(angle), Math.sin(angle)];
    const [x, y] = along(centre, [dx, dy], map.radius + 3);
    const middle = [x + (clamp(1.6 * dx, -1, 1) * width) / 2, y + (clamp(1.6 * dy, -1, 1) * height) / 2];
    middle[0] = clamp(middle[0], width / 2 + 1, map.width - width / 2 - 1);
    return { words, middle, box: boxAround(middle, width, height) };
  });
  return spots.filter(({ box }) => inside(box, map) && !map.taken.some((other) => overlap(box, other)));
}

/** Prices in the discs and kW beside the arrows, where the map is large enough. */
function figureLabels(map) {
  const { view, interval, radius, network } = map;
  if (radius < 13) return [];
  const labels = view.price[interval].map((price, node) => {
    const words = Math.abs(price) < 1 ? price.toFixed(radius < 14.5 ? 2 : 3).replace("-", "−") : number(price);
    const kind = priceShare(price, network.price_limits) > 0.62 ? "price light" : "price";
    return mapText(map.centres[node], words, Math.min(Math.max(0.52 * radius, 9), (3.2 * radius) / words.length), kind);
  });
  const taken = [...map.taken];
  const arrows = [
    ...map.segments.map((segment, line) => [
      segment,
      view.line_kw[interval][line],
      view.line_state[interval][line] === FULL ? "kw full" : "kw",
    ]),
    ...map.links.map((link) => [link.segment, view.utility_kw[interval][link.node], "kw bought"]),
  ];
  for (const [segment, kw, kind] of arrows) {
    if (!kw) continue;
    const words = number(Math.abs(kw)) + (kind === "kw full" && radius >= 18 ? " full" : "");
    const pixels = radius < 18 ? 10 : 11.5;
    const [width, height] = textSize(words, pixels);
    const [dx, dy] = direction(...segment);
    const link = kind === "kw bought";
    const away =
      (link ? map.box : (map.widest * Math.abs(kw)) / network.largest_kw / 2) +
      4 +
      (Math.abs(dy) * width + Math.abs(dx) * height) / 2;
    const sides = (dx > 0 ? [1, -1] : [-1, 1]).map((side) =>
      along(pointAt(segment, link ? -0.4 : 0.5), [dy, -dx], side * away),
    );
    const middle = sides.find((point) => {
      const box = boxAround(point, width, height);
      return inside(box, map) && !taken.some((other) => overlap(box, other));
    });
    if (!middle) continue;
    taken.push(boxAround(middle, width, height));
    labels.push(mapText(middle, words, pixels, kind));
  }
  return labels;
}

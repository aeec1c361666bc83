// Draws a FeederMap of figures/feeder.py: the diagram, the voltage profile, the figures of the moment and the player.

const MOST_LISTED = 5;

function feederReadout(feeder, interval) {
  const { wiring } = feeder;
  const [voltages, loadings] = [feeder.voltage_pu[interval], feeder.loading[interval]];
  const live = [...voltages.keys()].filter((node) => voltages[node] !== null).sort((a, b) => voltages[a] - voltages[b]);
  const extreme = (word, node) => [
    `${word}, bus ${wiring.node_numbers[node]}`,
    voltageWords(voltages[node]),
    voltageBroken(feeder, voltages[node]) ? "bad" : "",
  ];
  const kw = feeder.substation_kw[interval];
  const moment = [
    [kw < 0 ? "To the utility" : "From the utility", `${number(Math.abs(kw))} kW`],
    ["Losses", `${number(feeder.loss_kw[interval])} kW`],
    ...(live.length ? [extreme("Lowest", live[0]), extreme("Highest", live.at(-1))] : []),
    ...(live.length < voltages.length ? [["Buses without voltage", `${voltages.length - live.length}`, "bad"]] : []),
  ];
  const loaded = [...loadings.keys()]
    .filter((branch) => wiring.is_rated[branch])
    .sort((a, b) => loadings[b] - loadings[a])
    .slice(0, MOST_LISTED)
    .map((at) => [wiring.branch_names[at], loadingWords(loadings[at]), loadings[at] > 1 + feeder.tolerance ? "bad" : ""]);
  const prices = feeder.price[interval];
  const dearest = [...prices.keys()]
    .sort((a, b) => prices[b] - prices[a])
    .slice(0, MOST_LISTED)
    .map((index) => [wiring.microgrids[index], number(prices[index])]);
  const list = (title, rows) => (rows.length ? [html("h4", {}, title), html("dl", {}, ...rows.map(figureRow))] : []);
  const pricesTitle = `${prices.length > MOST_LISTED ? "Highest prices" : "Prices"}, ${feeder.price_unit}`;
  return [...list("At this moment", moment), ...list("Most loaded", loaded), ...list(pricesTitle, dearest)];
}

function feederLegend(feeder) {
  const { wiring, limits_pu } = feeder;
  const ever = (figure, test) => feeder[figure].some((row) => row.some(test));
  const ramp = (colours) => html("i", { class: "ramp", style: `background:linear-gradient(90deg,${colours})` });
  const keys = [
    html("li", {}, `Voltage ${limits_pu[0]}`, ramp(feeder.voltage_colours), `${limits_pu[1]} pu`),
    wiring.is_rated.includes(true) && html("li", {}, "Loading 0", ramp(feeder.loading_colours), "100 %"),
    wiring.is_rated.includes(false) && key("line", colour("utility"), "No rating"),
    ever("voltage_pu", (pu) => voltageBroken(feeder, pu)) && key("ring", colour("broken"), "Outside the limits"),
    ever("loading", (share) => share > 1 + feeder.tolerance) && key("line", colour("broken"), "Overloaded"),
    key("square", colour("ink"), "Microgrid"),
    wiring.tie_names.length > 0 && key("dashed", colour("utility"), "Open"),
    ever("out", Boolean) && key("cross", colour("broken"), "Out"),
    ever("voltage_pu", (pu) => pu === null) && key("dot", colour("faint"), "No voltage"),
  ];
  return html("ul", { class: "legend" }, ...keys.filter(Boolean));
}

function layoutSwitch(diagram) {
  const buttons = ["Schematic", "Positions"].map((name, asStated) => {
    const button = html("button", { type: "button", "aria-pressed": diagram.asStated === Boolean(asStated) }, name);
    button.addEventListener("click", () => {
      buttons.forEach((other) => other.setAttribute("aria-pressed", other === button));
      Object.assign(diagram, { asStated: Boolean(asStated), zoom: 1, pan: [0, 0] });
      diagram.place();
    });
    return button;
  });
  return html("div", { class: "switch" }, ...buttons);
}

drawers.feeder = (element, feeder) => {
  const [diagram, profile] = [new FeederDiagram(feeder), new VoltageProfile(feeder)];
  const frame = html("div", { class: "frame" }, diagram.picture);
  if (diagram.discs.length > 2 * FEW || feeder.wiring.stated) frame.append(zoomButtons(diagram));
  const head = html("div", { class: "head" }, feederLegend(feeder));
  if (feeder.wiring.stated) head.append(layoutSwitch(diagram));
  const along = html("h4", {}, "Voltage along the feeder, pu");
  const aside = html("aside");
  const view = html("div", { class: "view" }, html("div", { class: "drawn" }, frame, head, along, profile.picture), aside);
  const happening = html("ul", { class: "happening", ...(feeder.events.length ? {} : { hidden: "" }) });
  element.append(happening, html("div", { class: "views alone" }, view));
  onWidth(frame, (width) => (diagram.place(width), profile.place(width)));
  const activity = { name: "At the substation", kw: feeder.substation_kw.map(Math.abs), marked: feeder.broken };
  const controls = player(feeder, activity, (interval) => {
    diagram.show(interval);
    profile.show(interval);
    aside.replaceChildren(...feederReadout(feeder, interval));
    happening.replaceChildren(...eventsNow(feeder, interval));
  });
  happening.before(controls);
};

// Draws a Chart of drawings.py: panels over one axis, which zoom together.

const EVENT_FILL = "rgba(213, 94, 0, 0.08)";
const MOST_LAYERED = 6;
const MOST_HOVERED = 16; // with more series, the pointer tells only of the nearest

/** The step at which each of a timeline's intervals begins, and the end of the last. */
function edgesOf({ steps, stride }) {
  return Array.from({ length: Math.ceil(steps / stride) + 1 }, (_, index) => Math.min(index * stride, steps));
}

/** Stamps have no zone, so the reader's own zone cannot shift them. */
function axisOf(axis) {
  if (typeof axis === "string") return { label: axis, place: (x) => x, position: (x) => x, words: number };
  const start = Date.parse(`${axis.start}Z`);
  const place = (step) => new Date(start + step * axis.step_minutes * 60000).toISOString().slice(0, 19);
  // Plotly shortens the stamps of a zoomed range, down to the date alone.
  const moment = (stamp) => Date.parse(`${stamp.replace(" ", "T")}${"0000-00-00T00:00".slice(stamp.length)}Z`);
  const position = (stamp) => (moment(stamp) - start) / (axis.step_minutes * 60000);
  const words = (step, second) =>
    place(step)
      .slice(second && axis.stride * axis.step_minutes < 1440 ? 11 : 0, 16)
      .replace("T", " ");
  return { label: axis.label, place, position, words, steps: edgesOf(axis), edges: edgesOf(axis).map(place) };
}

function tracesOf(series, axis, unit) {
  const x = series.x ? series.x.map(axis.place) : axis.edges;
  const line = { color: series.colour, width: 1.8 };
  const hovertemplate = `%{y:,.6~r} ${plotlyText(unit)}`;
  const trace = { x, y: series.values, name: plotlyText(series.name), mode: "lines", line, hovertemplate };
  if (series.style === "line") return [trace];
  if (series.style === "points")
    return [{ ...trace, mode: "lines+markers", marker: { size: x.length > 40 ? 3.5 : 6 } }];
  if (series.style === "spans") {
    const broken = x.flatMap((at, index) => (index % 2 ? [at, null] : [at]));
    const y = broken.map((at) => (at === null ? null : series.values[0]));
    return [{ ...trace, x: broken, y, line: { ...line, width: 11 } }];
  }
  const y = [...series.values, series.values.at(-1)];
  const stepped = { ...trace, y, line: { ...line, shape: "hv" } };
  if (series.style === "step") return [stepped];
  if (series.style === "dashed") return [{ ...stepped, line: { ...stepped.line, width: 1.3, dash: "3px,2px" } }];
  return stacked(stepped, series.colour);
}

/** What is above zero and what is below stack apart. */
function stacked(trace, fillcolor) {
  const signs = [1, -1].filter((sign) => trace.y.some((value) => sign * value > 0));
  return (signs.length ? signs : [1]).map((sign) => ({
    ...trace,
    y: trace.y.map((value) => (sign * value > 0 ? value : 0)),
    stackgroup: `${sign}`,
    fillcolor,
    line: { shape: "hv", width: 0, color: fillcolor },
  }));
}

function timeAxis({ edges }, width) {
  const stop = (from, to, value) => ({ dtickrange: [from, to], value });
  return {
    type: "date",
    range: [edges[0], edges.at(-1)],
    nticks: clamp(Math.floor(width / 60), 6, 13),
    tickformatstops: [
      stop(null, 86399999, "%H:%M\n%-d %b"),
      stop(86399999, "M1", "%-d %b\n%Y"),
      stop("M1", null, "%b\n%Y"),
    ],
  };
}

function countingAxis(panel) {
  const places = panel.series.flatMap((series) => series.x);
  return places.every(Number.isInteger) && largest(places) - smallest(places) < 8 ? { dtick: 1 } : {};
}

function valueAxis(panel) {
  const axis = {
    title: { text: plotlyText(panel.unit) },
    fixedrange: true,
    automargin: false,
    nticks: Math.max(Math.floor(panel.height / 32), 5),
  };
  if (panel.counts && largest(panel.series.flatMap((series) => series.values)) < 10) axis.dtick = 1;
  if (panel.limits) axis.range = panel.limits;
  else axis.rangemode = "tozero";
  if (!panel.rows.length) return axis;
  const ticktext = panel.rows.map((name) => plotlyText(shortened(name, 11)));
  const range = [panel.rows.length - 0.5, -0.5];
  const off = { zeroline: false, gridwidth: 11, gridcolor: "#f1f3f6" };
  return { ...axis, ...off, range, tickvals: [...panel.rows.keys()], ticktext, tickfont: { size: 11 } };
}

function panelLayout(panel, axis, events, width, last) {
  const xaxis = { ...(axis.edges ? timeAxis(axis, width) : countingAxis(panel)), showticklabels: last, tickangle: 0 };
  const shade = {
    type: "rect",
    yref: "paper",
    y0: 0,
    y1: 1,
    fillcolor: EVENT_FILL,
    line: { width: 0 },
    layer: "below",
  };
  return {
    xaxis: { ...xaxis, zeroline: false, automargin: false, title: { text: last ? plotlyText(axis.label) : "" } },
    yaxis: valueAxis(panel),
    margin: { l: 68, r: 18, t: 6, b: last ? axisRoom(axis) : 6 },
    showlegend: false,
    hovermode: ofIntervals(panel, axis) ? false : panel.series.length > MOST_HOVERED ? "closest" : "x unified",
    shapes: shadesOf(events).map(([from, to]) => ({ ...shade, x0: axis.place(from), x1: axis.place(to) })),
  };
}

const ofIntervals = (panel, axis) => Boolean(axis.edges) || panel.series[0].style === "stack";
const axisRoom = (axis) => (axis.edges ? 58 : 44);

/** Events as [first step, end step]. Where there are many, overlaps are joined so that the shade stays light. */
function shadesOf(events) {
  if (events.length <= MOST_LAYERED) return events.map((event) => [event.first_step, event.end_step]);
  const spans = [];
  for (const { first_step, end_step } of [...events].sort((a, b) => a.first_step - b.first_step)) {
    const last = spans.at(-1);
    if (last && first_step < last[1]) last[1] = Math.max(last[1], end_step);
    else spans.push([first_step, end_step]);
  }
  return spans;
}

function panelHead(panel, events) {
  const entries = new Map();
  for (const series of panel.series) {
    if (!entries.has(series.legend || series.name)) entries.set(series.legend || series.name, series);
  }
  const keys = [...entries].map(([name, series]) => key(series.style, series.colour, shortened(name, 40)));
  if (keys.length === 1 && panel.title.startsWith([...entries.keys()][0])) keys.pop();
  const names = [...new Set(events.map((event) => event.name))];
  if (names.length) keys.push(key("event", colour("unserved"), names.length > 3 ? "Events" : names.join("; ")));
  const title = panel.title ? [html("h4", {}, panel.title)] : [];
  return html("div", { class: "panel-head" }, ...title, html("ul", { class: "legend" }, ...keys));
}

function zoomTogether(plots) {
  for (const moved of plots) {
    moved.on("plotly_relayout", () => {
      const range = [...moved.layout.xaxis.range];
      for (const other of plots) {
        if (`${other.layout.xaxis.range}` !== `${range}`) Plotly.update(other, {}, { "xaxis.range": [...range] });
      }
    });
  }
}

drawers["plotly-chart"] = async (element, chart) => {
  const axis = axisOf(chart.axis);
  const plots = chart.panels.map((panel, index) => {
    const last = index === chart.panels.length - 1;
    const host = html("div", { style: `height:${panel.height + 6 + (last ? axisRoom(axis) : 6)}px` });
    element.append(panelHead(panel, index ? [] : chart.events), host);
    if (ofIntervals(panel, axis)) withIntervalTips(host, panel, axis, chart.events);
    const traces = panel.series.flatMap((series) => tracesOf(series, axis, panel.unit));
    return () => plot(host, traces, panelLayout(panel, axis, chart.events, element.clientWidth, last));
  });
  zoomTogether(await Promise.all(plots.map((draw) => draw())));
};

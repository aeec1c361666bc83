// What the pointer tells on a chart of intervals. Plotly would tell of the nearest edge, which may be the next interval's.

const MOST_TOLD = 18;

function toldOf(series, interval, position, unit) {
  if (series.style === "spans")
    return `${series.name}: ${series.x.filter((edge) => edge <= position).length % 2 ? "on" : "off"}`;
  const value =
    series.style === "line"
      ? `${number(series.values[interval])} → ${number(series.values[interval + 1])}`
      : number(series.values[interval]);
  return `${series.name}: ${value.replace(/\.0+$/, "")} ${unit}`;
}

/** The pointer's place on the axis as it is zoomed now: in steps, if that is time. */
function positionAt(plot, axis, clientX) {
  const { margin, xaxis } = plot.layout;
  const box = plot.getBoundingClientRect();
  const share = clamp((clientX - box.left - margin.l) / (box.width - margin.l - margin.r), 0, 1);
  const [from, to] = xaxis.range.map(axis.position);
  return from + share * (to - from);
}

function withIntervalTips(plot, panel, axis, events) {
  const edges = axis.steps ?? panel.series[0].x;
  withTip(plot, (event) => {
    const position = positionAt(plot, axis, event.clientX);
    const interval = clamp(
      edges.findLastIndex((edge) => edge <= position),
      0,
      edges.length - 2,
    );
    const during = events.filter((span) => span.first_step <= position && position < span.end_step);
    return [
      [edges[interval], edges[interval + 1]].map(axis.words).join(" to "),
      ...panel.series
        .slice(-MOST_TOLD)
        .reverse()
        .map((series) => toldOf(series, interval, position, panel.unit)),
      ...during.slice(0, 4).map((span) => span.name),
    ];
  });
}

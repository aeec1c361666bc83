// The time slider and its play button, over a strip of some power and the events.

const PLAY_MS = 16000; // for the whole horizon, within the limits of a readable pace

/** `activity` has a `name`, its `kw` in each interval, and perhaps the intervals that are `marked`. */
function activityStrip({ events, timeline, intervals }, { name, kw, marked = [] }) {
  const peak = largest(kw) || 1;
  const d = `M0,1${kw.map((value, at) => `V${1 - value / peak}H${at + 1}`).join("")}V1z`;
  const shades = shadesOf(events).map(([from, to]) =>
    svg("rect", { x: from / timeline.stride, width: (to - from) / timeline.stride, height: 1, class: "event" }),
  );
  const strip = svg(
    "svg",
    { viewBox: `0 0 ${intervals.length} 1`, preserveAspectRatio: "none" },
    ...shades,
    svg("path", { d }),
    svg("path", { class: "marked", d: marked.map((at) => `M${at},0.86h1V1h-1z`).join("") }),
  );
  return { strip, words: `${name}, up to ${number(largest(kw))} kW` };
}

/** Clock times within a day, and dates over more. */
function timeTicks({ intervals, timeline }) {
  const days = (timeline.steps * timeline.step_minutes) / 1440;
  const perDay = 1440 / (timeline.step_minutes * timeline.stride);
  const every = Math.ceil(days > 2 ? Math.ceil(days / 5) * perDay : intervals.length / 4);
  const ticks = intervals.flatMap((words, at) => {
    if (at % every || at > 0.87 * intervals.length) return [];
    return html(
      "span",
      { style: `left:${(100 * at) / intervals.length}%` },
      days > 2 ? words.slice(5, 10) : words.slice(11, 16),
    );
  });
  return html("div", { class: "ticks" }, ...ticks);
}

function player(network, activity, show) {
  const count = network.intervals.length;
  const slider = html("input", { type: "range", min: 0, max: count - 1, value: network.shown, "aria-label": "Time" });
  const button = html("button", { type: "button", class: "play", "aria-label": "Play" });
  const clock = html("output");
  const { strip, words } = activityStrip(network, activity);
  let timer = null;

  const update = () => {
    clock.textContent = network.intervals[slider.value];
    slider.setAttribute("aria-valuetext", clock.textContent);
    show(slider.valueAsNumber);
  };
  const setPlaying = (playing) => {
    clearInterval(timer);
    timer = playing ? setInterval(advance, clamp(PLAY_MS / count, 60, 600)) : null;
    button.setAttribute("aria-label", playing ? "Pause" : "Play");
  };
  const advance = () => {
    if (!slider.isConnected) return setPlaying(false);
    slider.value = (slider.valueAsNumber + 1) % count;
    update();
  };
  button.addEventListener("click", () => setPlaying(timer === null));
  slider.addEventListener("input", () => (setPlaying(false), update()));
  update();
  // The thumb stands in the middle of its interval.
  const track = html("div", { class: "track", style: `--inset:${50 / count}%` }, strip, timeTicks(network), slider);
  return html(
    "div",
    { class: "player" },
    button,
    html("div", { class: "when" }, clock, html("small", {}, words)),
    track,
  );
}

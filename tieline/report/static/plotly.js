// Unpacks Plotly and gives its figures the page's style.

async function unpackPlotly() {
  const packed = atob(document.getElementById("plotly-packed").textContent);
  const bytes = new Uint8Array(packed.length);
  for (let at = 0; at < packed.length; at++) bytes[at] = packed.charCodeAt(at);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  document.head.append(html("script", {}, await new Response(stream).text()));
}

/** Like `plotly_text` in text.py. */
const plotlyText = (words) =>
  words.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("%{", "&#37;{");

function plot(element, traces, layout) {
  const axis = {
    gridcolor: colour("rule"),
    linecolor: colour("faint"),
    zerolinecolor: colour("faint"),
    automargin: true,
    ticklabelstandoff: 5,
    separatethousands: true,
    exponentformat: "none",
    title: { standoff: 8, font: { size: 12 } },
  };
  const style = {
    font: { family: FONT, size: 12, color: colour("muted") },
    margin: { l: 56, r: 14, t: 8, b: 40 },
    hoverlabel: { bgcolor: "#fff", bordercolor: colour("faint"), font: { color: colour("ink") }, namelength: 40 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
    // On a touch screen a drag must scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    xaxis: axis,
    yaxis: axis,
  };
  const config = { displayModeBar: false, responsive: true, showTips: false, doubleClick: "reset" };
  return Plotly.newPlot(element, traces, { template: { layout: style }, ...layout }, config);
}

drawers["plotly-figure"] = (element, { traces, layout, height }) =>
  plot(element.appendChild(html("div", { style: `height:${height}px` })), traces, layout);

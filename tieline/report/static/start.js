// Draws every figure: first those that need no Plotly, so that the top of the page shows at once.

async function drawAll(elements) {
  for (const element of elements) {
    try {
      await drawers[element.dataset.draw](element, JSON.parse(element.firstElementChild.textContent));
    } catch (error) {
      element.append(html("p", { class: "remarks bad" }, `This figure could not be drawn: ${error.message}`));
      console.error(error);
    }
    await new Promise((resume) => setTimeout(resume));
  }
}

await drawAll(document.querySelectorAll("[data-draw]:not([data-draw^=plotly])"));
if (document.getElementById("plotly-packed")) await unpackPlotly();
await drawAll(document.querySelectorAll("[data-draw^=plotly]"));
// In a notebook, the frame takes the figure's height.
const frame = window.frameElement;
if (frame) new ResizeObserver(() => (frame.style.height = `${document.body.scrollHeight}px`)).observe(document.body);
document.body.dataset.ready = "true";

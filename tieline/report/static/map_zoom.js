// Buttons that zoom a crowded map, and dragging to pan it.

function zoomButtons(map) {
  const moveTo = (pan) => {
    const reach = [map.width, map.height].map((size) => ((map.zoom - 1) * size) / 2);
    map.pan = pan.map((offset, axis) => clamp(offset, -reach[axis], reach[axis]));
    map.place();
  };
  const button = (sign, name, factor) => {
    const element = html("button", { type: "button", "aria-label": name }, sign);
    element.addEventListener("click", () => {
      const before = map.zoom;
      map.zoom = clamp(before * factor, 1, 32);
      map.picture.classList.toggle("zoomed", map.zoom > 1);
      moveTo(map.pan.map((offset) => (offset * map.zoom) / before));
    });
    return element;
  };
  let grip = null;
  map.picture.addEventListener(
    "pointerdown",
    (event) => (grip = [event.clientX - map.pan[0], event.clientY - map.pan[1]]),
  );
  map.picture.addEventListener("pointermove", (event) => {
    if (!event.buttons) grip = null;
    if (grip && map.zoom > 1) moveTo([event.clientX - grip[0], event.clientY - grip[1]]);
  });
  return html("div", { class: "zoom" }, button("+", "Zoom in", 2), button("−", "Zoom out", 0.5));
}

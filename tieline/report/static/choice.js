// Draws a Choice of drawings.py: a menu, and the one drawing that it names.

const menus = {}; // by label, so that the map can choose a microgrid

async function drawChoice(element, { label, kind, names, drawings, chosen }) {
  const menu = html("select", { "aria-label": label }, ...names.map((name, value) => html("option", { value }, name)));
  const host = html("div");
  element.append(html("label", { class: "menu" }, label, menu), host);
  const show = () => {
    // Holding the height keeps the page from jumping while the drawing is away.
    host.style.minHeight = `${host.offsetHeight}px`;
    const shown = host.querySelector("input[type=range]")?.valueAsNumber;
    for (const old of host.querySelectorAll(".js-plotly-plot")) Plotly.purge(old);
    host.replaceChildren(html("div", { class: kind }));
    const drawn = drawers[kind](host.firstChild, { ...drawings[menu.value], ...(shown >= 0 && { shown }) });
    host.style.minHeight = "";
    return drawn;
  };
  menu.value = chosen;
  menu.addEventListener("change", show);
  menus[label] = menu;
  await show();
}

function choose(label, index) {
  const menu = menus[label];
  if (!menu) return;
  menu.value = index;
  menu.dispatchEvent(new Event("change"));
  menu.closest(".card").scrollIntoView({ behavior: "smooth" });
}

drawers["plotly-choice"] = drawers["network-choice"] = drawers["feeder-choice"] = drawChoice;

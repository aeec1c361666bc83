// Helpers that every script shares. Text only ever enters the page as text nodes.

const drawers = {}; // by the value of data-draw: (element, data) => void

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const FONT = getComputedStyle(document.body).fontFamily;

function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

function html(tag, attributes = {}, ...children) {
  const element = setAttributes(document.createElement(tag), attributes);
  element.append(...children);
  return element;
}

function svg(tag, attributes = {}, ...children) {
  const element = setAttributes(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes);
  element.append(...children);
  return element;
}

const formats = [0, 1, 2, 3, 4, 5, 6].map(
  (digits) =>
    new Intl.NumberFormat("en", {
      minimumFractionDigits: digits,
      maximumFractionDigits: digits,
      roundingMode: "halfEven",
    }),
);

/** Three significant digits or the nearest whole number, like `number` in text.py. */
function number(value) {
  if (value === null || !Number.isFinite(value)) return "–";
  if (Math.abs(value) < 1e-6) return "0";
  return formats[clamp(2 - Math.floor(Math.log10(Math.abs(value))), 0, 6)].format(value).replace("-", "−");
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const largest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);
const smallest = (values) => values.reduce((least, value) => Math.min(least, value), Infinity);

function shortened(words, most) {
  const letters = [...words];
  return letters.length <= most ? words : `${letters.slice(0, most - 1).join("")}…`;
}

/** Calls `draw` now, and again whenever the element's width changes. */
function onWidth(element, draw) {
  let width = element.clientWidth;
  draw(width);
  new ResizeObserver(() => {
    if (element.clientWidth && element.clientWidth !== width) {
      width = element.clientWidth;
      requestAnimationFrame(() => draw(width));
    }
  }).observe(element);
}

/** An entry of a legend. `shape` is a class in figures.css. */
const key = (shape, ink, words) => html("li", {}, html("i", { class: shape, style: `color:${ink}` }), words);

const tip = document.body.appendChild(html("div", { class: "tip", hidden: "" }));

/** Shows the lines that `describe` returns while the pointer is on the element. The first is the heading. */
function withTip(element, describe) {
  const show = (event) => {
    tip.replaceChildren(...describe(event).map((line) => html("div", {}, line)));
    tip.hidden = false;
    tip.style.left = `${clamp(event.clientX + 14, 4, innerWidth - tip.offsetWidth - 4)}px`;
    tip.style.top = `${Math.min(event.clientY + 16, innerHeight - tip.offsetHeight - 4)}px`;
  };
  element.addEventListener("pointermove", show);
  element.addEventListener("pointerdown", show);
  element.addEventListener("pointerleave", () => (tip.hidden = true));
  return element;
}

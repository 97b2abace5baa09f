// What every report's script may use. Text goes into the page as text, never as markup.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);

const PLOT_CONFIG = { responsive: true, displayModeBar: false, showSendToCloud: false, showTips: false };
const PLOT_FONT = { family: getComputedStyle(document.body).fontFamily, size: 13, color: "#5b6674" };

const byId = (id) => document.getElementById(id);
const plotIn = (id) => byId(id).querySelector(".plot");
const axis = (text, more) => ({ title: { text, standoff: 10, font: PLOT_FONT }, gridcolor: "#edf0f4", zeroline: false, automargin: true, ...more });
const framed = (more) => ({ font: PLOT_FONT, margin: { l: 10, r: 10, t: 30, b: 10 }, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" }, ...more });

/** Children that are strings become text. */
function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** The inverse of `packed` in page.py. */
function unpacked({ step, counts }) {
  const text = atob(counts);
  const values = new Float64Array(text.length / 2);
  for (let at = 0; at < values.length; at++) {
    values[at] = step * (((text.charCodeAt(2 * at + 1) << 24) >> 16) | text.charCodeAt(2 * at));
  }
  return values;
}

function figures(number, count = 3) {
  return number.toLocaleString("en", { maximumSignificantDigits: count });
}

/** Shows `describe(point)`, a list of lines, while the pointer is on a point of the plot. */
function addTooltip(plot, describe) {
  const tooltip = document.getElementById("tooltip");
  const hide = () => (tooltip.hidden = true);
  let pointer = null;
  const place = () => {
    const left = Math.min(pointer.clientX + 14, innerWidth - tooltip.offsetWidth - 20);
    const top = Math.min(pointer.clientY + 14, innerHeight - tooltip.offsetHeight - 4);
    Object.assign(tooltip.style, { left: `${Math.max(left, 0)}px`, top: `${top}px` });
  };
  plot.addEventListener("pointermove", (event) => ((pointer = event), place()), true);
  plot.addEventListener("pointerleave", () => ((pointer = null), hide()));
  plot.on("plotly_unhover", hide);
  plot.on("plotly_hover", ({ points: [point] }) => {
    const lines = pointer && describe(point);
    if (!lines) return hide();
    tooltip.replaceChildren(...lines.map((line) => make("div", {}, line)));
    tooltip.hidden = false;
    place();
  });
}

/** Runs each task in turn, letting the page paint in between. */
async function drawInTurn(tasks) {
  for (const task of tasks) {
    await new Promise((resume) => setTimeout(resume));
    await task();
  }
  document.body.dataset.drawn = "true";
}

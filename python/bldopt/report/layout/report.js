// Picking a layout from the front, and showing it.
"use strict";

const { layouts, units } = data;
const OBLIQUE = { turn: 0.6, tilt: 0.5 };
// More boxes than this in the gallery would make the page slow.
const MOST_GALLERY_BOXES = 6000;
const COLOURS = { surface: "#3f7fc4", compliance: "#e08214", energy: "#1b9e77" };
const PLOT_LAYOUT = { font: PLOT_FONT, hovermode: "closest", showlegend: false, margin: { t: 10, r: 10 } };

const view = document.getElementById("view");
const camera = { ...OBLIQUE, cut: Infinity, isDetailed: true };
const scenes = [];
let picked = data.picked;

const sceneAt = (position) => (scenes[position] ??= sceneOf(layouts[position].stored.spaces));
const valuesOf = (name) => layouts.map(({ stored }) => stored.objectives[name]);
const summary = (position) => units.map(([name, unit]) => `${layouts[position].texts[name]} ${unit}`);
const fileName = (suffix) => `layout${layouts.length > 1 ? `-${picked + 1}` : ""}.${suffix}`;

function drawView() {
  const svg = view.querySelector("svg");
  const { width, height } = svg.getBoundingClientRect();
  svg.setAttribute("viewBox", `${-width / 2} ${-height / 2} ${width} ${height}`);
  paint(svg, sceneAt(picked), { ...camera, scale: fittingScale(sceneAt(picked), camera, width - 70, height - 70) });
}

function pick(position) {
  picked = position;
  const { texts, connected, stored } = layouts[picked];
  document.querySelectorAll("[data-text]").forEach((each) => (each.textContent = texts[each.dataset.text]));
  view.querySelector("h2").textContent = layouts.length > 1 ? `Layout ${picked + 1} of ${layouts.length}` : "The layout";
  view.querySelector("code").textContent = `bldopt layout ${fileName("json")} --obj ${fileName("obj")} --building ${fileName("toml")}`;
  document.getElementById("detached").hidden = connected;
  document.querySelectorAll(".cards button").forEach((card) => (card.ariaPressed = Number(card.value) === picked));
  const floors = [...new Set(sceneAt(picked).boxes.map(({ low }) => low[2]))].sort((a, b) => b - a);
  const cuts = floors.slice(1).map((floor) => make("option", { value: floor + 1 }, `Floors up to ${figures(floor / 1000)} m`));
  view.querySelector("select").replaceChildren(make("option", { value: Infinity }, "All floors"), ...cuts);
  camera.cut = Infinity;
  drawView();
  showSpaces(stored.spaces);
  const plot = document.querySelector("#front .plot");
  if (plot?.data) Plotly.restyle(plot, { x: [[plot.data[0].x[picked]]], y: [[plot.data[0].y[picked]]] }, 1);
}

function showSpaces(spaces) {
  const measure = (title, read) => ({ title, numbers: spaces.map(read), texts: spaces.map((each) => read(each).toFixed(2)) });
  const columns = [
    { title: "Space", texts: spaces.map(({ id }) => id), swatches: spaces.map((_, space) => spaceColour(space)) },
    ...["width", "depth", "height", "x", "y", "z"].map((key) => measure(`${key} m`, (space) => space[key])),
    measure("floor m²", ({ width, depth }) => width * depth),
  ];
  const section = document.getElementById("spaces");
  section.replaceChildren(make("div", { className: "bar" }, section.querySelector("h2")));
  showTable(section, { columns, sortBy: 0 });
}

function connectView() {
  const svg = view.querySelector("svg");
  const look = (change) => (Object.assign(camera, change), drawView());
  let last = null;
  svg.onpointerdown = (event) => ((last = event), svg.setPointerCapture(event.pointerId));
  svg.onpointerup = svg.onpointercancel = () => (last = null);
  svg.onpointermove = (event) => {
    if (!last) return;
    const tilt = Math.min(Math.max(camera.tilt + 0.01 * (event.clientY - last.clientY), 0), Math.PI / 2);
    look({ turn: camera.turn - 0.01 * (event.clientX - last.clientX), tilt });
    last = event;
  };
  view.querySelector("select").onchange = ({ target }) => look({ cut: Number(target.value) });
  document.getElementById("plan").onclick = () => look({ turn: 0, tilt: Math.PI / 2 });
  document.getElementById("turn").onclick = () =>
    look(camera.tilt === OBLIQUE.tilt ? { turn: camera.turn + Math.PI / 2 } : OBLIQUE);
  document.getElementById("save").onclick = () => {
    const text = JSON.stringify({ ...data.header, ...layouts[picked].stored }, null, 1);
    make("a", { href: URL.createObjectURL(new Blob([text], { type: "application/json" })), download: fileName("json") }).click();
  };
  addEventListener("resize", drawView);
}

function drawGallery() {
  const section = document.getElementById("gallery");
  const stride = Math.ceil((layouts.length * layouts[0].stored.spaces.length) / MOST_GALLERY_BOXES);
  const positions = [...layouts.keys()].filter((position) => position % stride === 0);
  if (stride > 1) section.querySelector(".quiet").append(` One in ${stride} is shown; the plot has them all.`);
  const scale = Math.min(...positions.map((position) => fittingScale(sceneAt(position), OBLIQUE, 126, 94)));
  const cards = positions.map((position) => {
    const svg = svgElement("svg", { viewBox: "-64 -48 128 96", "aria-hidden": true });
    paint(svg, sceneAt(position), { ...OBLIQUE, scale });
    const onclick = () => (pick(position), view.scrollIntoView({ block: "nearest" }));
    const lines = summary(position).map((line) => make("div", {}, line));
    return make("button", { value: position, onclick, ariaPressed: position === picked }, svg, make("b", {}, `${position + 1}`), ...lines);
  });
  section.querySelector(".cards").append(...cards);
}

function axisOf([name, unit], values) {
  const isWide = Math.min(...values) > 0 && Math.max(...values) > 10 * Math.min(...values);
  const logarithmic = { type: "log", dtick: "D2", minorloglabels: "complete" };
  return { title: { text: `${name} (${unit})` }, automargin: true, zeroline: false, ...(isWide && logarithmic) };
}

async function drawFront() {
  const plot = document.querySelector("#front .plot");
  const numbers = layouts.map((_, position) => position + 1);
  const measures = units.map((unit) => [unit, valuesOf(unit[0])]);
  // A saved front may be evaluated for one objective alone.
  if (measures.length < 2) measures.unshift([["layout", "number"], numbers]);
  const [[, x], [, y], third] = measures;
  const colour = third
    ? { color: third[1], colorscale: "Viridis", colorbar: { title: { ...axisOf(...third).title, side: "right" }, thickness: 12 } }
    : { color: COLOURS.surface };
  const ring = { size: 20, symbol: "circle-open", color: "#1c2530", line: { width: 2 } };
  const traces = [
    { x, y, mode: "markers", marker: { size: 10, ...colour }, hoverinfo: "none" },
    { x: [x[picked]], y: [y[picked]], mode: "markers", marker: ring, hoverinfo: "skip" },
  ];
  await Plotly.newPlot(plot, traces, { ...PLOT_LAYOUT, xaxis: axisOf(...measures[0]), yaxis: axisOf(...measures[1]) }, PLOT_CONFIG);
  addTooltip(plot, ({ pointNumber }) => [`Layout ${pointNumber + 1}`, ...summary(pointNumber)]);
  plot.on("plotly_click", ({ points: [{ pointNumber }] }) => pick(pointNumber));
}

/** Several objectives share the axis as multiples of their final values. */
async function drawProgress() {
  const final = data.history.at(-1)[1];
  const steps = [...data.history, [data.evaluations, final]];
  const isShared = units.length > 1;
  const traces = units.map(([name], at) => ({
    name,
    x: steps.map(([count]) => count),
    y: steps.map(([, least]) => least[at] / ((isShared && final[at]) || 1)),
    mode: "lines",
    line: { shape: "hv", color: COLOURS[name] },
  }));
  const yaxis = axisOf(isShared ? ["least so far", "1 at the end"] : units[0], traces.flatMap(({ y }) => y));
  const xaxis = { title: { text: "evaluations" }, automargin: true, zeroline: false };
  await Plotly.newPlot(document.querySelector("#progress .plot"), traces, { ...PLOT_LAYOUT, xaxis, yaxis, showlegend: isShared }, PLOT_CONFIG);
}

const drawings = { view: () => (connectView(), pick(picked)), front: drawFront, gallery: drawGallery, progress: drawProgress };
drawInTurn(Object.entries(drawings).flatMap(([id, draw]) => (document.getElementById(id) ? [draw] : [])));

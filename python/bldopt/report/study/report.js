// Draws a search from the data that study/__init__.py embeds.
"use strict";

const [RED, BLUE, INK, GREY] = ["#c4161a", "#3f7fc4", "#1c2530", "#aab3bf"];
const { objectives, feasible, sign, best } = data;
const all = objectives.map((_, at) => at);
const worked = all.filter((at) => objectives[at] !== null);

function objectiveAxis(text) {
  if (!byId("zoom").checked) return axis(text, { autorange: true });
  const sorted = worked.map((at) => sign * objectives[at]).sort((a, b) => a - b);
  const [low, high] = [sorted[0], Math.max(sorted[sorted.length >> 1], sign * objectives[best])];
  const room = 0.05 * (high - low) || 1;
  return axis(text, { range: [sign * (low - room), sign * (high + room)].sort((a, b) => a - b) });
}

/** `place(at)` is a design's position along the plot. */
function marks(place) {
  const trace = (name, rows, marker) => ({ name, mode: "markers", x: rows.map(place), y: rows.map((at) => objectives[at]), customdata: rows, marker, hoverinfo: "none" });
  return [
    trace("breaks a constraint", worked.filter((at) => !feasible[at]), { color: GREY, symbol: "x", size: 7 }),
    trace("design", worked.filter((at) => feasible[at]), { color: BLUE, size: 7 }),
    trace("best", [best], { color: INK, symbol: "circle-open", size: 15, line: { width: 2 } }),
  ];
}

async function draw(plot, traces, layout) {
  const isNew = !plot.data;
  await Plotly.react(plot, traces, framed({ hovermode: "closest", ...layout }), PLOT_CONFIG);
  const value = ({ labels, x }, at) => (labels ? labels[x[at]] : figures(x[at], 6));
  const describe = ({ customdata: at }) =>
    at === undefined ? null : [`Design ${at + 1}: ${objectives[at] === null ? "failed" : figures(objectives[at], 7)}`, ...data.variables.map((each) => `${each.name} = ${value(each, at)}`)];
  if (isNew) addTooltip(plot, describe);
}

function showHistory() {
  let least = null;
  const soFar = all.map((at) => (least = feasible[at] && (least === null || sign * objectives[at] < sign * least) ? objectives[at] : least));
  const failed = all.filter((at) => objectives[at] === null);
  const traces = [
    { name: "best so far", mode: "lines", x: all.map((at) => at + 1), y: soFar, line: { color: INK, width: 1.5, shape: "hv" }, hoverinfo: "skip" },
    ...marks((at) => at + 1),
    { name: "failed", mode: "markers", x: failed.map((at) => at + 1), y: failed.map(() => 0.97), yaxis: "y2", customdata: failed, marker: { color: RED, symbol: "triangle-down", size: 8 }, hoverinfo: "none" },
  ];
  const yaxis2 = { overlaying: "y", range: [0, 1], visible: false, fixedrange: true };
  return draw(plotIn("history"), traces, { showlegend: true, xaxis: axis("Design", all.length < 10 ? { dtick: 1 } : {}), yaxis: objectiveAxis("Objective"), yaxis2 });
}

function showSpread({ x, labels, range: [low, high], isWhole }, position) {
  const shift = labels ? 1 : 0;
  const room = 0.06 * (high - low);
  const ticks = (labels || isWhole) && high - low < 10 ? { dtick: 1 } : {};
  const layout = { showlegend: false, margin: { l: 10, r: 10, t: 8, b: 10 }, xaxis: axis("", { range: [low + shift - room, high + shift + room], ...ticks }), yaxis: objectiveAxis("") };
  return draw(byId("spread").querySelectorAll(".plot")[position], marks((at) => x[at] + shift), layout);
}

const plots = [showHistory, ...data.variables.map((variable, position) => () => showSpread(variable, position))];
byId("zoom").onchange = () => drawInTurn(plots);
showTable(byId("designs"), data.table);
drawInTurn(plots);

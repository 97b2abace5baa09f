// Draws a daylight study from the data that daylight/__init__.py embeds.
"use strict";

const [RED, BLUE, INK, GREY] = ["#c4161a", "#3f7fc4", "#1c2530", "#aab3bf"];
const DAY_MS = 24 * 3600e3;
const SHARE_COLOURS = { useful: "#1f8a4c", "too dark": "#35508f", "too bright": "#d98200" };
const MOST_LABELLED_CELLS = 150;
const fixed = (text, more) => axis(text, { fixedrange: true, ...more });
const plain = (text, more) => fixed(text, { showgrid: false, constrain: "domain", ...more });

function showMap() {
  const name = byId("share").value;
  const { x, y } = data.grid;
  const { width, depth } = data.room;
  const trace = {
    type: "heatmap", x0: x[0], dx: width / x.length, y0: y[0], dy: depth / y.length, z: data.shares[name], zmin: 0, zmax: 1,
    colorscale: [[0, "#f7f7f7"], [1, SHARE_COLOURS[name]]], colorbar: { tickformat: ".0%", thickness: 14, outlinewidth: 0 },
    texttemplate: x.length * y.length <= MOST_LABELLED_CELLS ? "%{z:.0%}" : "",
    hovertemplate: `%{x:.1f} m along, %{y:.1f} m in: %{z:.1%} ${name}<extra></extra>`,
  };
  const reach = 0.08 * Math.max(width, depth);
  const annotations = data.views.map(([ax, ay, degrees]) => ({
    ax, ay, axref: "x", ayref: "y", text: "", arrowhead: 2, arrowwidth: 2.5, arrowcolor: INK,
    x: ax - reach * Math.sin((degrees * Math.PI) / 180), y: ay - reach * Math.cos((degrees * Math.PI) / 180),
  }));
  const shapes = [{ type: "line", x0: 0, x1: width, y0: 0, y1: 0, line: { color: BLUE, width: 8 } }];
  const xaxis = plain("m along the facade", { range: [0, width] });
  const yaxis = plain("m from the glass", { range: [0, depth], scaleanchor: "x" });
  return Plotly.react(plotIn("map"), [trace], framed({ xaxis, yaxis, annotations, shapes }), PLOT_CONFIG);
}

async function showScreen() {
  const groups = data.screen.toReversed();
  const [dx, dy] = data.cell;
  const trace = {
    type: "heatmap", x0: dx / 2, dx, y0: data.sill + dy / 2, dy, zmin: 0, zmax: 180, xgap: 1, ygap: 1, hoverinfo: "none", hoverongaps: false,
    z: groups.map((row) => row.map((group) => (group === null ? null : data.angles[group]))),
    texttemplate: groups.flat().length <= MOST_LABELLED_CELLS ? "%{z:.0f}" : "",
    colorscale: [[0, INK], [1, "#dcebfa"]], colorbar: { tickvals: [0, 90, 180], ticktext: ["closed", "90°", "open"], thickness: 14, outlinewidth: 0 },
  };
  const layout = framed({ xaxis: plain("m along the facade"), yaxis: plain("m above the floor", { scaleanchor: "x" }) });
  await Plotly.newPlot(plotIn("screen"), [trace], layout, PLOT_CONFIG);
  addTooltip(plotIn("screen"), ({ pointNumber: [row, place], z }) => [data.groups[groups[row][place]], `${figures(z, 5)}°`]);
}

function showGlare() {
  const values = unpacked(data.glare);
  const [first, last] = data.hours;
  const perDay = last - first;
  const days = Array.from({ length: values.length / perDay }, (_, day) => day);
  const [least, most] = [0.18, Math.min(data.intolerable + 0.3, 1)];
  const limit = (data.intolerable - least) / (most - least);
  const trace = {
    type: "heatmap", y0: first + 0.5, dy: 1, zmin: least, zmax: most,
    x: days.map((day) => new Date(Date.parse(data.firstDay) + (day + 0.5) * DAY_MS).toISOString().slice(0, 16)),
    z: Array.from({ length: perDay }, (_, hour) => days.map((day) => values[day * perDay + hour])),
    colorscale: [[0, "#f7f7f7"], [limit, "#f0c04a"], [limit, "#e0452f"], [1, "#7a0a0c"]],
    colorbar: { thickness: 14, outlinewidth: 0 }, hovertemplate: "%{x|%e %b}, at %{y} h: %{z:.2f}<extra></extra>",
  };
  const layout = framed({ xaxis: axis("", { type: "date", tickformat: "%e %b" }), yaxis: fixed("Hour of the day") });
  return Plotly.newPlot(plotIn("glare"), [trace], layout, PLOT_CONFIG);
}

function showSweep({ x, y, error, isPenalised }, group) {
  const band = (sweep, side) => sweep.y.map((value, at) => value + 2 * side * sweep.error[at]);
  const [low, high] = [-1, 1].map((side) => side * Math.max(...data.sweeps.flatMap((sweep) => band(sweep, side)).map((value) => side * value)));
  const edge = { x, mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
  const traces = [
    { ...edge, y: band({ y, error }, -1) },
    { ...edge, y: band({ y, error }, 1), fill: "tonexty", fillcolor: "#3f7fc426" },
    { x, y, mode: "lines", line: { color: BLUE }, hovertemplate: "%{x:.0f}°: %{y:.3f}<extra></extra>" },
    { ...edge, y: y.map((value, at) => (isPenalised[at] ? value : null)), line: { color: RED, width: 3 } },
    { x: [data.angles[group]], y: [data.balance], mode: "markers", marker: { color: INK, size: 9 }, cliponaxis: false, hoverinfo: "skip" },
  ];
  const room = 0.05 * (high - low) || 0.01;
  const axes = { xaxis: fixed("", { range: [0, 180], dtick: 45, ticksuffix: "°" }), yaxis: fixed("", { range: [low - room, high + room] }) };
  const plot = byId("sensitivity").querySelectorAll(".plot")[group];
  return Plotly.newPlot(plot, traces, framed({ ...axes, showlegend: false, margin: { l: 10, r: 20, t: 8, b: 10 } }), PLOT_CONFIG);
}

function showHistory() {
  const trace = (quality, color, size) => {
    const trials = data.trials.map((trial, at) => [...trial, at + 1]).filter(([name]) => name === quality);
    return {
      name: `${quality} quality`, mode: "markers", x: trials.map(([, , at]) => at), y: trials.map(([, value]) => value + (value < 0)),
      marker: { color, size, symbol: trials.map(([, value]) => (value < 0 ? "x" : "circle")) }, hovertemplate: "%{y:.4f}",
    };
  };
  const layout = framed({ showlegend: true, xaxis: axis("Design"), yaxis: axis("Objective") });
  return Plotly.newPlot(plotIn("history"), [trace("low", GREY, 6), trace("high", BLUE, 9)], layout, PLOT_CONFIG);
}

byId("share").append(...Object.keys(SHARE_COLOURS).map((name) => make("option", {}, name)));
byId("share").onchange = showMap;
const sweeps = data.sweeps.map((sweep, group) => () => showSweep(sweep, group));
drawInTurn([showMap, showScreen, showGlare, ...sweeps, byId("history") && showHistory].filter(Boolean));

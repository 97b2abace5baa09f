// Draws a daylight study from the data that daylight/__init__.py embeds.
"use strict";

const SHARE_COLOURS = { useful: PALETTE.darkGreen, "too dark": PALETTE.navy, "too bright": PALETTE.orange };
const MOST_LABELLED_CELLS = 150;
const OPEN_DEG = 180;
// The scale of glare runs from the probability in the dark to this much above the intolerable one.
const [DGP_IN_THE_DARK, DGP_ABOVE_INTOLERABLE] = [0.18, 0.3];

/** Returns an axis of a drawing to scale. */
const lengthAxis = (text, more) => fixedAxis(text, { showgrid: false, constrain: "domain", ...more });

/** Draws the plan of the room, with the chosen share of hours at each sensor. */
function showMap() {
  const name = byId("share").value;
  const { x, y } = data.grid;
  const { width, depth } = data.room;
  const trace = {
    type: "heatmap", x0: x[0], dx: width / x.length, y0: y[0], dy: depth / y.length, z: data.shares[name], zmin: 0, zmax: 1,
    colorscale: [[0, PALETTE.paper], [1, SHARE_COLOURS[name]]], colorbar: { ...COLOUR_BAR, tickformat: ".0%" },
    texttemplate: x.length * y.length <= MOST_LABELLED_CELLS ? "%{z:.0%}" : "",
    hovertemplate: `%{x:.1f} m along, %{y:.1f} m in: %{z:.1%} ${name}<extra></extra>`,
  };
  const glass = { type: "line", x0: 0, x1: width, y0: 0, y1: 0, line: { color: PALETTE.blue, width: 8 } };
  return drawPlot(plotIn("map"), [trace], {
    xaxis: lengthAxis("m along the facade", { range: [0, width] }),
    yaxis: lengthAxis("m from the glass", { range: [0, depth], scaleanchor: "x" }),
    annotations: data.views.map((view) => viewArrow(view, 0.08 * Math.max(width, depth))),
    shapes: [glass],
  });
}

function viewArrow([x, y, turnDeg], length) {
  const turn = (turnDeg * Math.PI) / 180;
  return {
    ax: x, ay: y, axref: "x", ayref: "y", x: x - length * Math.sin(turn), y: y - length * Math.cos(turn),
    text: "", arrowhead: 2, arrowwidth: 2.5, arrowcolor: PALETTE.ink,
  };
}

/** Draws the louvres from outside, each shaded by its angle. */
function showScreen() {
  const rows = data.screen.toReversed();
  const [dx, dy] = data.cell;
  const trace = {
    type: "heatmap", x0: dx / 2, dx, y0: data.sill + dy / 2, dy, xgap: 1, ygap: 1, hoverinfo: "none", hoverongaps: false,
    z: rows.map((row) => row.map((group) => (group === null ? null : data.angles[group]))), zmin: 0, zmax: OPEN_DEG,
    texttemplate: rows.flat().length <= MOST_LABELLED_CELLS ? "%{z:.0f}" : "",
    colorscale: [[0, PALETTE.ink], [1, "#dcebfa"]],
    colorbar: { ...COLOUR_BAR, tickvals: [0, 90, OPEN_DEG], ticktext: ["closed", "90°", "open"] },
  };
  const layout = { xaxis: lengthAxis("m along the facade"), yaxis: lengthAxis("m above the floor", { scaleanchor: "x" }) };
  const describe = ({ pointNumber: [row, place], z }) => [data.groups[rows[row][place]], `${figures(z, 5)}°`];
  return drawPlot(plotIn("screen"), [trace], layout, describe);
}

/** Draws the glare probability by day and hour. The colour jumps to red where it is intolerable. */
function showGlare() {
  const [zmin, zmax] = [DGP_IN_THE_DARK, Math.min(data.intolerable + DGP_ABOVE_INTOLERABLE, 1)];
  const jump = (data.intolerable - zmin) / (zmax - zmin);
  const colorscale = [[0, PALETTE.paper], [jump, PALETTE.yellow], [jump, "#e0452f"], [1, "#7a0a0c"]];
  const trace = { ...dayByHourMap(unpacked(data.glare), "", data.hours), zmin, zmax, colorscale };
  return drawPlot(plotIn("glare"), [trace], { xaxis: axis("", { type: "date", tickformat: "%e %b" }), yaxis: fixedAxis("Hour of the day") });
}

const lowerEdge = ({ y, error }) => y.map((value, at) => value - 2 * error[at]);
const upperEdge = ({ y, error }) => y.map((value, at) => value + 2 * error[at]);

/** Draws the surrogate along one group's angle. All groups share the range of the objective. */
function showSweep(sweep, group) {
  const { x, y, isPenalised } = sweep;
  const edge = { x, mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
  const traces = [
    { ...edge, y: lowerEdge(sweep) },
    { ...edge, y: upperEdge(sweep), fill: "tonexty", fillcolor: `${PALETTE.blue}26` }, // The last two digits make it faint.
    { x, y, mode: "lines", line: { color: PALETTE.blue }, hovertemplate: "%{x:.0f}°: %{y:.3f}<extra></extra>" },
    { ...edge, y: y.map((value, at) => (isPenalised[at] ? value : null)), line: { color: PALETTE.red, width: 3 } },
    { x: [data.angles[group]], y: [data.balance], mode: "markers", marker: { color: PALETTE.ink, size: 9 }, cliponaxis: false, hoverinfo: "skip" },
  ];
  const [low, high] = [Math.min(...data.sweeps.flatMap(lowerEdge)), Math.max(...data.sweeps.flatMap(upperEdge))];
  const padding = 0.05 * (high - low) || 0.01;
  return drawPlot(byId("sensitivity").querySelectorAll(".plot")[group], traces, {
    ...NO_LEGEND,
    margin: { ...NO_LEGEND.margin, r: 20 },
    xaxis: fixedAxis("", { range: [0, OPEN_DEG], dtick: 45, ticksuffix: "°" }),
    yaxis: fixedAxis("", { range: [low - padding, high + padding] }),
  });
}

/** Draws each design's objective. The penalty of 1, which makes it negative, is shown by a cross instead. */
function showHistory() {
  const designs = data.trials.map(([quality, objective], at) => ({ quality, objective, number: at + 1, isPenalised: objective < 0 }));
  const trace = (quality, color, size) => {
    const shown = designs.filter((design) => design.quality === quality);
    return {
      name: `${quality} quality`, mode: "markers", hovertemplate: "%{y:.4f}",
      x: shown.map(({ number }) => number),
      y: shown.map(({ objective, isPenalised }) => (isPenalised ? objective + 1 : objective)),
      marker: { color, size, symbol: shown.map(({ isPenalised }) => (isPenalised ? "x" : "circle")) },
    };
  };
  const traces = [trace("low", PALETTE.grey, 6), trace("high", PALETTE.blue, 9)];
  return drawPlot(plotIn("history"), traces, { showlegend: true, xaxis: axis("Design"), yaxis: axis("Objective") });
}

byId("share").append(...optionsOf(Object.keys(SHARE_COLOURS)));
byId("share").onchange = showMap;
const sweepTasks = data.sweeps.map((sweep, group) => () => showSweep(sweep, group));
drawInTurn([showMap, showScreen, showGlare, ...sweepTasks, byId("history") && showHistory]);

// Draws an assessment from the data that assessment/__init__.py embeds.
"use strict";

const COLOURS = ["#d98200", "#8a5fbf", "#c4161a", "#3f7fc4", "#1f8a4c", "#7a5230", "#d264a5", "#17a2b0", "#8c9a1c", "#555f6d", "#000000", "#f0c04a"];
const [INK, GREY] = ["#1c2530", "#aab3bf"];
const LEAST_GAP = 1e-6;
const margin = { l: 10, r: 10, t: 8, b: 10 };

function showSpeed() {
  const traces = data.methods.map((name, at) => {
    const runs = data.problems.map(({ runs }) => runs[at]);
    const marker = { color: COLOURS[at], pattern: { shape: runs.map((run) => (run && !run.isValid ? "/" : "")) }, line: { color: COLOURS[at], width: 1 } };
    return { type: "bar", name, x: data.problems.map(({ number }) => `Problem ${number}`), y: runs.map((run) => run?.speed ?? null), marker, texttemplate: "%{y}", textposition: "outside", cliponaxis: false };
  });
  return Plotly.newPlot(plotIn("speed"), traces, framed({ showlegend: true, xaxis: axis(""), yaxis: axis("Simulations") }), PLOT_CONFIG);
}

function showSweep(plot, { lines, labels, tried }) {
  const shifted = (x) => x.map((value) => value + (labels ? 1 : 0));
  const curves = lines.map(({ x, y }, at) => ({ x: shifted(x), y, mode: labels ? "markers" : "lines+markers", line: { color: at ? GREY : INK }, marker: { size: labels ? 8 : 3, color: at ? GREY : INK }, hovertemplate: "%{x}: %{y}<extra></extra>" }));
  const ticks = tried.map((x, at) => ({ x: shifted(x), y: x.map(() => data.methods[at]), yaxis: "y2", mode: "markers", marker: { symbol: "line-ns-open", size: 9, color: COLOURS[at] }, hoverinfo: "skip" }));
  const share = Math.min(0.06 * tried.length, 0.5);
  const yaxis2 = axis("", { domain: [0, share], type: "category", categoryarray: data.methods.toReversed(), range: [-0.6, tried.length - 0.4], dtick: 1, tickfont: { size: 10 }, showgrid: false });
  const axes = { xaxis: axis("", { anchor: share ? "y2" : "y", ...(labels ? { dtick: 1 } : {}) }), yaxis: axis("", { domain: [share && share + 0.04, 1] }), ...(share ? { yaxis2 } : {}) };
  return Plotly.newPlot(plot, [...curves.toReversed(), ...ticks], framed({ ...axes, showlegend: false, margin }), PLOT_CONFIG);
}

function showGaps(plot, runs) {
  const traces = runs.flatMap((run, at) =>
    run ? [{ name: data.methods[at], mode: "lines", x: run.gaps.map((_, count) => count + 1), y: run.gaps.map((gap) => (gap === null ? null : Math.max(gap, LEAST_GAP))), line: { color: COLOURS[at], shape: "hv" } }] : [],
  );
  const shapes = [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: data.validGap, y1: data.validGap, line: { color: GREY, dash: "dot", width: 1.5 } }];
  const axes = { xaxis: axis("Simulations", { type: "log", dtick: 1 }), yaxis: axis("", { type: "log", dtick: 1, exponentformat: "power" }) };
  return Plotly.newPlot(plot, traces, framed({ ...axes, shapes, showlegend: true }), PLOT_CONFIG);
}

const sections = document.querySelectorAll(".problem");
const plots = data.problems.flatMap(({ sweeps, runs }, at) => [
  ...sweeps.map((sweep, position) => () => showSweep(sections[at].querySelectorAll(".sweep")[position], sweep)),
  ...(runs.length ? [() => showGaps(sections[at].querySelector(".gaps"), runs)] : []),
]);
drawInTurn([...(data.methods.length ? [showSpeed] : []), ...plots]);

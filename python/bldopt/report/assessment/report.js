// Draws an assessment from the data that assessment/__init__.py embeds.
"use strict";

// A logarithmic axis cannot show a gap of 0.
const LEAST_GAP = 1e-6;
// Under a sweep, each method's row of ticks takes this share of the height, up to a limit for all.
const [TICK_ROW_SHARE, MOST_TICKS_SHARE] = [0.06, 0.5];

/** Draws a bar for each method and problem: the simulations up to the run's best design. */
function showSpeed() {
  const traces = data.methods.map((name, method) => {
    const runs = data.problems.map(({ runs }) => runs[method]);
    const color = seriesColour(method);
    const hatching = runs.map((run) => (run && !run.isValid ? "/" : ""));
    return {
      type: "bar", name,
      x: data.problems.map(({ number }) => `Problem ${number}`),
      y: runs.map((run) => run?.speed ?? null),
      marker: { color, pattern: { shape: hatching }, line: { color, width: 1 } },
      texttemplate: "%{y}", textposition: "outside", cliponaxis: false,
    };
  });
  return drawPlot(plotIn("speed"), traces, { showlegend: true, xaxis: axis(""), yaxis: axis("Simulations") });
}

/** Draws the objective along one variable, above a row of ticks for the values that each method tried. */
function showSweep(plot, { lines, labels, tried }) {
  // A variable's texts are numbered from 1, as in the key under the plot.
  const numbered = (x) => (labels ? x.map((position) => position + 1) : x);
  const curves = lines.map(({ x, y }, at) => {
    const color = at === 0 ? PALETTE.ink : PALETTE.grey;
    return {
      x: numbered(x), y, mode: labels ? "markers" : "lines+markers",
      line: { color }, marker: { size: labels ? 8 : 3, color }, hovertemplate: "%{x}: %{y}<extra></extra>",
    };
  });
  const ticks = tried.map((x, method) => ({
    x: numbered(x), y: x.map(() => data.methods[method]), yaxis: "y2", mode: "markers",
    marker: { symbol: "line-ns-open", size: 9, color: seriesColour(method) }, hoverinfo: "skip",
  }));
  const layout = { ...NO_LEGEND, xaxis: axis("", labels && { dtick: 1 }), yaxis: axis("") };
  if (ticks.length) {
    const share = Math.min(TICK_ROW_SHARE * ticks.length, MOST_TICKS_SHARE);
    layout.xaxis.anchor = "y2";
    layout.yaxis.domain = [share + 0.04, 1];
    layout.yaxis2 = axis("", {
      domain: [0, share], type: "category", categoryarray: data.methods.toReversed(),
      range: [-0.6, ticks.length - 0.4], dtick: 1, tickfont: { size: 10 }, showgrid: false,
    });
  }
  // The line through the start is drawn last, on top of the others.
  return drawPlot(plot, [...curves.toReversed(), ...ticks], layout);
}

/** Draws how each method's gap to the optimum fell, and the gap at which a run counts as valid. */
function showGaps(plot, runs) {
  const stepsOf = (run) => run.gaps.map((gap, at) => [at + 1, gap === null ? null : Math.max(gap, LEAST_GAP)]);
  const curves = runs.flatMap((run, method) => (run ? [{ name: data.methods[method], colour: seriesColour(method), steps: stepsOf(run) }] : []));
  const validLine = { type: "line", xref: "paper", x0: 0, x1: 1, y0: data.validGap, y1: data.validGap, line: { color: PALETTE.grey, dash: "dot", width: 1.5 } };
  const layout = {
    xaxis: axis("Simulations", { type: "log", dtick: 1 }),
    yaxis: axis("", { type: "log", dtick: 1, exponentformat: "power" }),
    shapes: [validLine],
    showlegend: true,
  };
  return drawBestSoFar(plot, { curves, layout });
}

function tasksOfProblem({ sweeps, runs }, position) {
  const section = document.querySelectorAll(".problem")[position];
  const sweepTasks = sweeps.map((sweep, at) => () => showSweep(section.querySelectorAll(".sweep")[at], sweep));
  return [...sweepTasks, runs.length > 0 && (() => showGaps(section.querySelector(".gaps"), runs))];
}

drawInTurn([byId("speed") && showSpeed, ...data.problems.flatMap(tasksOfProblem)]);

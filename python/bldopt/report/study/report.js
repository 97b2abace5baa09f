// Draws a search from the data that study/__init__.py embeds. A design is known by its position.
"use strict";

// `sign` is 1 if the study minimises, and -1 if it maximises.
const { objectives, feasible, sign, best } = data;
const designs = [...objectives.keys()];
const worked = designs.filter((design) => objectives[design] !== null);
const failed = designs.filter((design) => objectives[design] === null);
const ascending = (a, b) => a - b;

/** Returns the axis of the objective. It spans only the better half of the designs if the reader asks. */
function objectiveAxis(text) {
  if (!byId("zoom").checked) return axis(text, { autorange: true });
  const sorted = worked.map((design) => sign * objectives[design]).sort(ascending);
  const median = sorted[Math.floor(sorted.length / 2)];
  const [low, high] = [sorted[0], Math.max(median, sign * objectives[best])];
  const padding = 0.05 * (high - low) || 1;
  return axis(text, { range: [sign * (low - padding), sign * (high + padding)].sort(ascending) });
}

/** Returns the marks of the designs that worked. `xOf(design)` places one along the plot. */
function designMarks(xOf) {
  const trace = (name, shown, marker) => ({
    name, mode: "markers", x: shown.map(xOf), y: shown.map((design) => objectives[design]), customdata: shown, marker, hoverinfo: "none",
  });
  return [
    trace("breaks a constraint", worked.filter((design) => !feasible[design]), { color: PALETTE.grey, symbol: "x", size: 7 }),
    trace("design", worked.filter((design) => feasible[design]), { color: PALETTE.blue, size: 7 }),
    trace("best", [best], ring(15)),
  ];
}

function describeDesign({ customdata: design }) {
  if (design === undefined) return null;
  const outcome = objectives[design] === null ? "failed" : figures(objectives[design], 7);
  const variables = data.variables.map(({ name, labels, x }) => `${name} = ${labels ? labels[x[design]] : figures(x[design], 6)}`);
  return [`Design ${design + 1}: ${outcome}`, ...variables];
}

/** Returns [number, objective] of each feasible design that was better than all before it. */
function improvements() {
  const steps = [];
  for (const design of designs.filter((each) => feasible[each])) {
    const isBetter = !steps.length || sign * objectives[design] < sign * steps.at(-1)[1];
    if (isBetter) steps.push([design + 1, objectives[design]]);
  }
  return steps;
}

function showHistory() {
  const numberOf = (design) => design + 1;
  // A failure has no objective, so it is marked near the top, on a hidden axis from 0 to 1.
  const failureMarks = {
    name: "failed", mode: "markers", x: failed.map(numberOf), y: failed.map(() => 0.97), yaxis: "y2", customdata: failed,
    marker: { color: PALETTE.red, symbol: "triangle-down", size: 8 }, hoverinfo: "none",
  };
  return drawBestSoFar(plotIn("history"), {
    curves: [{ name: "best so far", colour: PALETTE.ink, steps: improvements(), line: { width: 1.5 }, hoverinfo: "skip" }],
    end: designs.length,
    marks: [...designMarks(numberOf), failureMarks],
    layout: {
      showlegend: true,
      xaxis: axis("Design", designs.length < 10 && { dtick: 1 }),
      yaxis: objectiveAxis("Objective"),
      yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
    },
    describe: describeDesign,
  });
}

/** Draws the objective against one variable. */
function showSpread({ x, labels, range: [low, high], isWhole }, position) {
  // A variable's texts are numbered from 1, as in the key under the plot.
  const shift = labels ? 1 : 0;
  const padding = 0.06 * (high - low);
  const hasFewValues = (labels || isWhole) && high - low < 10;
  const xaxis = axis("", { range: [low + shift - padding, high + shift + padding], ...(hasFewValues && { dtick: 1 }) });
  const plot = byId("spread").querySelectorAll(".plot")[position];
  return drawPlot(plot, designMarks((design) => x[design] + shift), { ...NO_LEGEND, xaxis, yaxis: objectiveAxis("") }, describeDesign);
}

const plotTasks = [showHistory, ...data.variables.map((variable, position) => () => showSpread(variable, position))];
byId("zoom").onchange = () => drawInTurn(plotTasks);
showTable(byId("designs"), data.table);
drawInTurn(plotTasks);

// Draws the Pareto front of an office's report. All else on the page needs no script.
"use strict";

/** Draws the front, with a colour for each choice of floors and windows. */
async function showFront() {
  const { measures, better, answer, choices, columns } = data.front;
  const distinctChoices = [...new Set(choices)];
  const colourOf = (choice) => seriesColour(distinctChoices.indexOf(choice));
  // No line joins the points, because between two choices there may be no design.
  const points = { x: columns[0].numbers, y: columns[1].numbers, mode: "markers", marker: { size: 9, color: choices.map(colourOf) }, hoverinfo: "none" };
  const [xaxis, yaxis] = measures.map((name, at) => axis(`${name} (${better[at]} is better)`));
  const describe = ({ pointNumber }) => [choices[pointNumber], ...columns.map(({ title, texts }) => `${title}: ${texts[pointNumber]}`)];
  await drawPlot(plotIn("front"), [points, ringAt(...answer)], { ...NO_LEGEND, xaxis, yaxis }, describe);
  const keys = distinctChoices.map((choice) => make("li", {}, make("span", { style: `color: ${colourOf(choice)}` }, "● "), choice));
  byId("front").querySelector(".legend").append(...keys, make("li", {}, "◯ the design above"));
}

function showPoints() {
  showTable(byId("points"), { columns: data.front.columns, sortBy: 1 });
}

drawInTurn(data.front ? [showFront, showPoints] : []);

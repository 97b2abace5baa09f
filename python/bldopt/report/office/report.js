// The front of an office's report. All else on the page is drawn without a script.
"use strict";

const CHOICE_COLOURS = ["#3f7fc4", "#e08214", "#1b9e77", "#8856a7", "#c4161a", "#8c6d31", "#e377c2", "#17becf"];

async function drawFront({ measures, better, answer, choices, columns }) {
  const section = document.getElementById("front");
  const plot = section.querySelector(".plot");
  const kinds = [...new Set(choices)];
  const colourOf = (choice) => CHOICE_COLOURS[kinds.indexOf(choice) % CHOICE_COLOURS.length];
  // No line joins the points: between two choices of floors and windows there may be no design.
  const points = {
    x: columns[0].numbers,
    y: columns[1].numbers,
    mode: "markers",
    marker: { size: 9, color: choices.map(colourOf) },
    hoverinfo: "none",
  };
  const ring = { size: 18, symbol: "circle-open", color: "#1c2530", line: { width: 2 } };
  const chosen = { x: [answer[0]], y: [answer[1]], mode: "markers", marker: ring, hoverinfo: "skip" };
  const [xaxis, yaxis] = measures.map((name, axis) => ({
    title: { text: `${name} (${better[axis]} is better)` },
    automargin: true,
    zeroline: false,
  }));
  const layout = { xaxis, yaxis, font: PLOT_FONT, showlegend: false, hovermode: "closest", margin: { t: 10, r: 10 } };
  await Plotly.newPlot(plot, [points, chosen], layout, PLOT_CONFIG);
  addTooltip(plot, ({ pointNumber }) => [
    choices[pointNumber],
    ...columns.map(({ title, texts }) => `${title}: ${texts[pointNumber]}`),
  ]);
  const keys = kinds.map((kind) => make("li", {}, make("span", { style: `color: ${colourOf(kind)}` }, "● "), kind));
  section.querySelector(".legend").append(...keys, make("li", {}, "◯ the design above"));
}

const showPoints = ({ columns }) => showTable(document.getElementById("points"), { columns, sortBy: 1 });
drawInTurn(data.front ? [() => drawFront(data.front), () => showPoints(data.front)] : []);

// Draws a frame's report from the data that frame/__init__.py embeds.
"use strict";

const { scene, units } = data;
const ends = unpacked(scene.ends);
const memberCount = data.memberBands.length;
const modelSize = Math.max(...scene.extent);
const lineWidth = memberCount < 100 ? 8 : memberCount < 600 ? 5 : memberCount < 6000 ? 3.5 : 2;
const VIEWS = { "3D": scene.oblique, "X–Z": [-90, 0], "Y–Z": [0, 0], Plan: [-90, 90] };
const MOVEMENT_COLOURS = ["#8fb3d9", "#5f93cb", "#3670b5", "#24509a", "#3b1f7a"];
// The share of the model's size at which the largest movement is first drawn.
const DRAWN_MOVEMENT = 0.07;

const section = (id) => document.getElementById(id);
const lines = (color, width, describe) => new Layer({ mode: "lines", line: { color, width } }, describe);
const markers = (color, symbol, size, describe) => new Layer({ mode: "markers", marker: { color, symbol, size } }, describe);

function along(member, share) {
  return [0, 1, 2].map((axis) => ends[6 * member + axis] * (1 - share) + ends[6 * member + 3 + axis] * share);
}

function describeMember(member) {
  const text = (key) => data.schedule.columns[key].texts[member];
  const group = text("group") && `, group ${text("group")}`;
  const utilisation = text("utilisation") ? [`Utilisation ${text("utilisation")}`] : [];
  return [`Member ${text("member")}`, `Section ${text("section")}${group}`, ...utilisation, text("governing")];
}

function describeSupport({ node, fixed, sprung }) {
  const listed = (label, directions) => (directions.length ? [`${label} ${directions.join(", ")}`] : []);
  return [`Support at node ${node}`, ...listed("Fixed in", fixed), ...listed("Springs in", sprung)];
}

/** The supports, and the global axes beside the model. */
function surroundings() {
  const size = memberCount < 600 ? 6 : 3.5;
  const [fixed, pinned, other] = ["square", "diamond", "diamond-open"].map((symbol) => markers("#1c2530", symbol, size, describeSupport));
  for (const support of scene.supports) {
    const isPinned = ["ux", "uy", "uz"].every((direction) => support.fixed.includes(direction));
    (support.fixed.length === 6 ? fixed : isPinned ? pinned : other).add(support.position, support);
  }
  const arm = 0.05 * modelSize;
  const origin = scene.extent.map((extent, axis) => -extent / 2 - (axis === 0 ? 2.5 * arm : 0));
  const tip = (axis, length) => origin.map((value, index) => value + (index === axis ? length : 0));
  const arms = lines("#7d8794", 2);
  const labels = new Layer({ mode: "text", text: ["X", "Y", "Z"], textposition: "middle center", textfont: { size: 12, color: "#5b6674" } });
  for (const axis of [0, 1, 2]) {
    [origin, tip(axis, arm)].forEach((point) => arms.add(point));
    arms.endLine();
    labels.add(tip(axis, 1.35 * arm));
  }
  return [arms, labels, fixed, pinned, other];
}

function showUtilisation() {
  const layers = data.bands.map(({ colour, fails }) => lines(colour, fails ? lineWidth + 6 : lineWidth, describeMember));
  // The pointer finds the nearest point of a line, so a member has some between its ends.
  const shares = memberCount < 600 ? [0, 0.02, 0.2, 0.4, 0.6, 0.8, 0.98, 1] : [0, 0.5, 1];
  data.memberBands.forEach((band, member) => {
    shares.forEach((share) => layers[band].add(along(member, share), member));
    layers[band].endLine();
  });
  return new Viewer(section("utilisation"), scene.view, VIEWS).show([...layers, ...surroundings()]);
}

/** `shape` has the translations of each member's points. */
function movements(shape) {
  const sizes = Float64Array.from({ length: shape.length / 3 }, (_, at) => Math.hypot(shape[3 * at], shape[3 * at + 1], shape[3 * at + 2]));
  const furthest = sizes.reduce((best, size, at) => (size > sizes[best] ? at : best), 0);
  return { shape, sizes, largest: sizes[furthest], member: Math.floor(furthest / scene.points) };
}

/** The displaced members over the outline at rest. They darken as they move further. */
function displaced({ shape, sizes, largest }, scale, describe) {
  const outline = lines("#ccd2da", Math.max(lineWidth / 2.5, 1.2));
  const layers = MOVEMENT_COLOURS.map((colour, shade) => lines(colour, lineWidth * (0.55 + 0.15 * shade), describe));
  for (let member = 0; member < memberCount; member++) {
    [0, 1].forEach((share) => outline.add(along(member, share)));
    outline.endLine();
    const first = member * scene.points;
    const add = (layer, at) => {
      const rest = along(member, (at - first) / (scene.points - 1));
      layer.add(rest.map((value, axis) => value + scale * shape[3 * at + axis]), at);
    };
    let current = null;
    for (let at = first + 1; at < first + scene.points; at++) {
      const share = Math.max(sizes[at - 1], sizes[at]) / (largest || 1);
      const layer = layers[Math.min(Math.floor(share * layers.length), layers.length - 1)];
      if (layer !== current) {
        current?.endLine();
        add((current = layer), at - 1);
      }
      add(layer, at);
    }
    current.endLine();
  }
  // In a dense model the outline would hide the shape.
  return [...(memberCount < 6000 ? [outline] : []), ...layers, ...surroundings()];
}

/** The nearest of 1, 2 and 5 times a power of ten, from below. */
function roundScale(scale) {
  const power = 10 ** Math.floor(Math.log10(scale));
  return Number((([5, 2].find((step) => step * power <= scale) ?? 1) * power).toPrecision(1));
}

function showDeflection() {
  const viewer = new Viewer(section("deflection"), scene.deflectedView, VIEWS);
  const [choice, scale] = [section("loading"), section("scale")];
  const loadings = Object.values(data.deflections.loadings).flat();
  for (const [label, group] of Object.entries(data.deflections.loadings)) {
    choice.append(make("optgroup", { label }, ...group.map(([name]) => make("option", {}, name))));
  }
  choice.selectedIndex = data.deflections.first;
  const name = (member) => data.schedule.columns.member.texts[member];
  let moved;

  function describe(at) {
    const parts = ["ux", "uy", "uz"].map((label, axis) => `${label} ${figures(moved.shape[3 * at + axis])}`);
    return [`Member ${name(Math.floor(at / scene.points))}`, `Moves ${figures(moved.sizes[at])} ${units.length} here`, parts.join(", ")];
  }

  function redraw() {
    const times = Math.max(scale.valueAsNumber || 0, 0);
    const largest = `The largest movement is ${figures(moved.largest)} ${units.length}, on member ${name(moved.member)}`;
    section("movement").textContent = moved.largest ? `${largest}; drawn at ${figures(times, 6)} times its size.` : "Nothing moves.";
    return viewer.show(displaced(moved, times, describe));
  }

  function combine() {
    const shape = new Float64Array(3 * memberCount * scene.points);
    for (const [loadCase, factor] of loadings[choice.selectedIndex][1]) {
      unpacked(data.deflections.cases[loadCase]).forEach((value, at) => (shape[at] += factor * value));
    }
    moved = movements(shape);
    scale.value = moved.largest ? roundScale((DRAWN_MOVEMENT * modelSize) / moved.largest) : 1;
    return redraw();
  }

  [choice.onchange, scale.onchange] = [combine, redraw];
  return combine();
}

function showMode() {
  const moved = movements(unpacked(data.mode));
  const length = Math.hypot(...[0, 1, 2].map((axis) => ends[6 * moved.member + 3 + axis] - ends[6 * moved.member + axis]));
  // A short member that bows alone must not be drawn larger than itself.
  const size = Math.min(DRAWN_MOVEMENT * modelSize, scene.modeIsLocal ? 0.5 * length : Infinity);
  const layers = displaced(moved, size / (moved.largest || 1), (at) => describeMember(Math.floor(at / scene.points)));
  const ring = markers("#d7191c", "circle-open", 22);
  if (scene.modeIsLocal && length < 0.15 * modelSize) ring.add(along(moved.member, 0.5));
  return new Viewer(section("buckling"), scene.modeView, VIEWS).show([...layers, ring]);
}

async function showConvergence() {
  const { steps, analyses } = data.convergence;
  const held = [...steps, ...steps.slice(-1).map((last) => ({ ...last, analyses }))];
  const trace = (name, points, key, style) => ({
    name, x: points.map((step) => step.analyses), y: points.map((step) => step[key]), customdata: points, hoverinfo: "none", ...style,
  });
  const [feasible, infeasible] = [true, false].map((wanted) => steps.filter((step) => step.feasible === wanted));
  const traces = [
    trace("mass", held, "mass", { mode: "lines", line: { shape: "hv", color: "#3f7fc4" } }),
    trace("feasible", feasible, "mass", { mode: "markers", marker: { color: "#24509a", size: 6 } }),
    trace("not feasible", infeasible, "mass", { mode: "markers", marker: { color: "#d7191c", size: 8, symbol: "x" } }),
  ];
  // A long search that made its gains at the start would show them as one vertical line.
  const early = steps.find((step) => step.feasible && step.mass < 1.02 * steps.at(-1).mass);
  const isLog = analyses > 50 && early?.analyses < analyses / 10;
  const count = isLog ? { type: "log", dtick: "D2" } : { rangemode: "tozero", ...(analyses < 12 && { dtick: 1 }) };
  const layout = {
    font: PLOT_FONT, margin: { l: 10, r: 10, t: 30, b: 10 }, hovermode: "closest", legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    xaxis: axis("Analyses", { tickformat: ",d", ...count }),
    yaxis: axis(`Mass, ${units.mass}`, { tickformat: ",~r" }),
  };
  if (infeasible.length) {
    const line = { shape: "hv", color: "#f0a202", dash: "dot" };
    traces.push(trace("largest utilisation", held, "utilisation", { mode: "lines", line, yaxis: "y2" }));
    const scale = infeasible.some((step) => step.utilisation > 10) && { type: "log", dtick: 1 };
    layout.yaxis2 = axis("Largest utilisation", { overlaying: "y", side: "right", showgrid: false, tickmode: scale ? "linear" : "auto", ...scale });
  }
  const plot = await Plotly.newPlot(section("convergence").querySelector(".plot"), traces, layout, PLOT_CONFIG);
  addTooltip(plot, ({ customdata: step }) => [
    `After analysis ${figures(step.analyses, 12)}`, `${figures(step.mass, 6)} ${units.mass}`, `Largest utilisation ${step.ratio}`,
  ]);
}

if (!HAS_WEBGL) {
  section("hint").textContent = "This browser has no WebGL, so the views do not turn. Choose one with the buttons; drag to move and scroll to zoom.";
}
showTable(section("masses"), data.masses);
showTable(section("schedule"), data.schedule);
drawInTurn([showUtilisation, showDeflection, data.mode && showMode, data.convergence && showConvergence].filter(Boolean));

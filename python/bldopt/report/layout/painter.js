// Draws a layout's boxes as SVG, the farthest first. It needs no WebGL, and prints sharply.
"use strict";

const AXES = [0, 1, 2];
// These are the lightnesses of the faces across x, y and z, in per cent.
const SHADES = [58, 68, 80];
// A letter of a label takes about this many pixels.
const [LETTER_WIDTH, LETTER_HEIGHT] = [7, 13];

function spaceColour(space, lightness = SHADES[1]) {
  // The golden angle keeps neighbours in the list far apart in hue.
  return `hsl(${(210 + 137.5 * space) % 360} 48% ${lightness}%)`;
}

function svgElement(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  element.append(...children);
  return element;
}

/** Prepares a layout for `paint`. Its boxes are in whole millimetres, so that touching sides are equal. */
function sceneOf(spaces) {
  const millimetres = (metres) => Math.round(1000 * metres);
  const boxes = spaces.map(({ id, x, y, z, width, depth, height }, space) => {
    const [low, high] = [[x, y, z], [x + width, y + depth, z + height]].map((corner) => corner.map(millimetres));
    return { id, space, low, high };
  });
  const [low, high] = boundsOf(boxes);
  const tree = partition(boxes.map((box) => ({ box, low: box.low, high: box.high })));
  return { boxes, low, high, tree, size: AXES.map((axis) => high[axis] - low[axis]) };
}

function boundsOf(boxes) {
  const end = (name, pick) => AXES.map((axis) => pick(...boxes.map((box) => box[name][axis])));
  return [end("low", Math.min), end("high", Math.max)];
}

/**
 * Splits pieces of boxes into a binary tree of planes, which orders them by depth from any side.
 *
 * Three boxes can hide one another in a ring, so some must be cut before they can be ordered.
 */
function partition(pieces) {
  const split = bestSplit(pieces);
  if (!split) return { pieces };
  const { axis, plane } = split;
  const clip = (corner, pick) => corner.map((value, each) => (each === axis ? pick(value, plane) : value));
  const below = pieces.filter(({ low }) => low[axis] < plane).map((piece) => ({ ...piece, high: clip(piece.high, Math.min) }));
  const above = pieces.filter(({ high }) => high[axis] > plane).map((piece) => ({ ...piece, low: clip(piece.low, Math.max) }));
  return { axis, sides: [partition(below), partition(above)] };
}

/** Returns the plane that cuts the fewest pieces and then divides them most evenly, or null if there is none. */
function bestSplit(pieces) {
  const [least, most] = boundsOf(pieces);
  let best = null;
  for (const axis of AXES) {
    for (const plane of new Set(pieces.flatMap(({ low, high }) => [low[axis], high[axis]]))) {
      if (plane === least[axis] || plane === most[axis]) continue;
      let [below, above] = [0, 0];
      for (const { low, high } of pieces) {
        if (low[axis] < plane) below++;
        if (high[axis] > plane) above++;
      }
      const cost = (below + above) * pieces.length + Math.abs(below - above);
      if (!best || cost < best.cost) best = { axis, plane, cost };
    }
  }
  return best;
}

/** Lists a tree's pieces in the order of painting. `eye` points from the scene to the viewer. */
function farthestFirst({ pieces, axis, sides }, eye) {
  return pieces ?? (eye[axis] > 0 ? sides : [sides[1], sides[0]]).flatMap((side) => farthestFirst(side, eye));
}

/** Returns the pixels for each millimetre at which the scene fits, however it is turned about the vertical. */
function fittingScale({ size }, { tilt }, width, height) {
  const across = Math.hypot(size[0], size[1]);
  return Math.min(width / across, height / (across * Math.sin(tilt) + size[2] * Math.cos(tilt)));
}

/**
 * Fills `svg` with the scene.
 *
 * `turn` is the eye's angle from the south towards the east, and `tilt` its angle above the ground.
 * Spaces whose floor is at `cut` or higher are left out. A detailed view has names and a compass.
 */
function paint(svg, scene, { turn, tilt, scale, cut = Infinity, isDetailed = false }) {
  const [sin, cos] = [Math.sin(turn), Math.cos(turn)];
  const eye = [sin * Math.cos(tilt), -cos * Math.cos(tilt), Math.sin(tilt)];
  const project = (point) => {
    const [x, y, z] = AXES.map((axis) => scale * (point[axis] - scene.low[axis] - scene.size[axis] / 2));
    return [x * cos + y * sin, (x * sin - y * cos) * Math.sin(tilt) - z * Math.cos(tilt)];
  };
  const shapes = isDetailed ? ground(scene, project, scale) : [];
  for (const piece of farthestFirst(scene.tree, eye).filter(({ box }) => box.low[2] < cut)) {
    for (const axis of AXES.filter((each) => Math.abs(eye[each]) > 1e-6)) {
      const end = eye[axis] > 0 ? "high" : "low";
      if (piece[end][axis] === piece.box[end][axis]) shapes.push(face(piece, axis, end, project, isDetailed));
    }
  }
  svg.replaceChildren(...shapes);
}

/** Draws the face at the "low" or "high" `end` of a piece along `axis`. */
function face(piece, axis, end, project, isDetailed) {
  const { box } = piece;
  const [u, v] = [(axis + 1) % 3, (axis + 2) % 3];
  const corners = [["low", "low"], ["high", "low"], ["high", "high"], ["low", "high"]].map(([a, b]) =>
    project(AXES.map((each) => piece[each === u ? a : each === v ? b : end][each])),
  );
  // A cut through a box is no edge of it.
  const edges = [["low", v], ["high", u], ["high", v], ["low", u]].map(([side, along], at) =>
    piece[side][along] === box[side][along] ? `M${corners[at]}L${corners[(at + 1) % 4]}` : "",
  );
  const colour = spaceColour(box.space, SHADES[axis]);
  const group = svgElement(
    "g",
    { "data-space": box.space, "stroke-linejoin": "round", "stroke-width": isDetailed ? 1 : 0.5 },
    svgElement("polygon", { points: corners.join(" "), fill: colour, stroke: colour, "stroke-width": 0.5 }),
    svgElement("path", { d: edges.join(""), stroke: PALETTE.ink, fill: "none" }),
  );
  if (isDetailed) group.append(svgElement("title", {}, box.id), ...label(box.id, corners));
  return group;
}

/** Returns the text for the middle of a parallelogram, in a list that is empty if it does not fit. */
function label(text, [first, second, opposite, last]) {
  const [a, b] = [second, last].map(([x, y]) => [x - first[0], y - first[1]]);
  const area = Math.abs(a[0] * b[1] - a[1] * b[0]);
  const fits = [a, b].every(([x, y]) => LETTER_WIDTH * text.length * Math.abs(y) + LETTER_HEIGHT * Math.abs(x) < area);
  return fits ? [caption(text, [0, 1].map((axis) => (first[axis] + opposite[axis]) / 2), PALETTE.ink)] : [];
}

function caption(text, [x, y], fill) {
  return svgElement("text", { x, y, fill, "font-size": 12, "text-anchor": "middle", "dominant-baseline": "central" }, text);
}

/** Draws a plate under the building, with the points of the compass. */
function ground({ low, high }, project, scale) {
  const around = (pixels) => [low, high].map((corner, side) => corner.map((value) => value + (side ? pixels : -pixels) / scale));
  const [[west, south], [east, north]] = around(10);
  const points = [[west, south], [east, south], [east, north], [west, north]].map((corner) => project([...corner, low[2]]));
  const [[left, front], [right, back]] = around(34);
  const [x, y] = [(west + east) / 2, (south + north) / 2];
  const compass = Object.entries({ N: [x, back], E: [right, y], S: [x, front], W: [left, y] });
  return [
    svgElement("polygon", { points: points.join(" "), fill: "#e9edf2" }),
    ...compass.map(([name, place]) => caption(name, project([...place, low[2]]), PALETTE.quiet)),
  ];
}

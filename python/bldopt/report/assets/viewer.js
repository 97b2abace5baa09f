// Draws lines and markers in space, in true proportions. With WebGL the view turns; without it,
// the same layers are projected onto a flat plot.
"use strict";

const HAS_WEBGL = (() => {
  const context = document.createElement("canvas").getContext("webgl");
  context?.getExtension("WEBGL_lose_context")?.loseContext();
  return Boolean(context);
})();

// A view is this many times as large as what it shows.
const MARGIN_FACTOR = 1.14;

/** A set of points in space that are drawn in one plotly style. Each may have an owner, such as its member. */
class Layer {
  x = [];
  y = [];
  z = [];
  owners = [];

  /** `describe(owner)` gives the lines of a tooltip. */
  constructor(style, describe = null) {
    Object.assign(this, { style, describe });
  }

  add([x, y, z], owner = null) {
    this.x.push(x);
    this.y.push(y);
    this.z.push(z);
    this.owners.push(owner);
  }

  endLine() {
    this.add([null, null, null]);
  }
}

/** The plot of a section, with buttons that turn it. */
class Viewer {
  /** A view is a bearing from X and an elevation, in degrees. `views` get a button each. */
  constructor(section, view, views) {
    Object.assign(this, { plot: section.querySelector(".plot"), view });
    const buttons = Object.entries(views).map(([name, each]) => make("button", { onclick: () => this.turnTo(each) }, name));
    section.querySelector(".bar").append(make("span", { className: "buttons" }, ...buttons));
  }

  /** Draws the layers. After the first time, it keeps the direction and the zoom that the reader has chosen. */
  async show(layers) {
    const isFirst = !this.layers;
    this.layers = layers.filter((layer) => layer.x.length);
    await this.draw(isFirst ? this.fit() : this.plot.layout);
    if (!isFirst) return;
    addTooltip(this.plot, (point) => this.describe(point));
    // plotly itself forgets a turn that ends outside the plot.
    this.plot.on("plotly_relayouting", ({ "scene.camera": camera }) => {
      if (camera) this.plot.layout.scene.camera = camera;
    });
  }

  turnTo(view) {
    this.view = view;
    return this.layers && this.draw(this.fit());
  }

  describe({ curveNumber, pointNumber }) {
    const { describe, owners } = this.layers[curveNumber];
    const owner = owners[pointNumber] ?? null;
    return describe && owner !== null ? describe(owner) : null;
  }

  /** Returns the layout in which the layers fill the plot, seen from the current view. */
  fit() {
    const radians = Math.PI / 180;
    // Straight down, a turntable would not know which way is up.
    const [bearing, elevation] = [this.view[0] * radians, Math.min(this.view[1], 89.9) * radians];
    const [cos, sin, level, rise] = [Math.cos(bearing), Math.sin(bearing), Math.cos(elevation), Math.sin(elevation)];
    this.right = [-sin, cos, 0];
    this.up = [-rise * cos, -rise * sin, level];
    this.eye = [level * cos, level * sin, rise];
    const [across, upward, deep] = [this.right, this.up, this.eye].map((direction) => this.extentAlong(direction));
    this.centre = [0, 1, 2].map((axis) => across.middle * this.right[axis] + upward.middle * this.up[axis] + deep.middle * this.eye[axis]);
    const shape = this.plot.clientWidth / this.plot.clientHeight;
    this.height = MARGIN_FACTOR * Math.max(upward.size, across.size / shape) || deep.size;
    this.reach = 2 * Math.hypot(across.size, upward.size, deep.size);
    const layout = { margin: { l: 0, r: 0, t: 0, b: 0 }, showlegend: false, font: PLOT_FONT };
    return { ...layout, ...(HAS_WEBGL ? { scene: this.scene() } : this.flatAxes()) };
  }

  extentAlong(direction) {
    let [least, most] = [Infinity, -Infinity];
    for (const value of this.layers.flatMap((layer) => projected(layer, direction))) {
      if (value !== null) [least, most] = [Math.min(least, value), Math.max(most, value)];
    }
    return { middle: (least + most) / 2, size: most - least };
  }

  draw(layout) {
    const traces = this.layers.map((layer) => {
      const place = HAS_WEBGL
        ? { type: "scatter3d", x: layer.x, y: layer.y, z: layer.z }
        : { type: "scatter", x: projected(layer, this.right), y: projected(layer, this.up) };
      return { ...place, ...(HAS_WEBGL ? layer.style : flattened(layer.style)), hoverinfo: layer.describe ? "none" : "skip" };
    });
    return Plotly.react(this.plot, traces, layout, { ...PLOT_CONFIG, scrollZoom: true });
  }

  /** Returns the 3D scene. Every axis has the same range, so a plane frame has depth to turn and to deflect in. */
  scene() {
    const named = ([x, y, z], scale = 1) => ({ x: x * scale, y: y * scale, z: z * scale });
    // The orthographic camera sees two units of the aspect ratio from bottom to top.
    const side = (4 * this.reach) / this.height;
    const [xaxis, yaxis, zaxis] = this.centre.map((middle) => ({ visible: false, showspikes: false, range: [middle - this.reach, middle + this.reach] }));
    const camera = { eye: named(this.eye, side), up: named([0, 0, 1]), center: named([0, 0, 0]), projection: { type: "orthographic" } };
    return { xaxis, yaxis, zaxis, camera, aspectmode: "manual", aspectratio: named([side, side, side]), dragmode: "turntable" };
  }

  flatAxes() {
    const around = (direction, size) => {
      const middle = direction.reduce((sum, share, axis) => sum + share * this.centre[axis], 0);
      return { visible: false, range: [middle - size / 2, middle + size / 2] };
    };
    const xaxis = around(this.right, (this.height * this.plot.clientWidth) / this.plot.clientHeight);
    return { xaxis, yaxis: { ...around(this.up, this.height), scaleanchor: "x" }, dragmode: "pan", hovermode: "closest" };
  }
}

/** Returns how far each of a layer's points lies along a direction. */
function projected({ x, y, z }, [a, b, c]) {
  return x.map((value, at) => (value === null ? null : a * value + b * y[at] + c * z[at]));
}

/** Adapts a style to a flat plot, where plotly draws lines about twice as wide, and markers smaller. */
function flattened({ line, marker, ...rest }) {
  return { ...rest, ...(line && { line: { ...line, width: line.width / 2 } }), ...(marker && { marker: { ...marker, size: marker.size * 1.7 } }) };
}

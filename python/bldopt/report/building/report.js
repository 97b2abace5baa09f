// Draws a building's year from the data that building/__init__.py embeds.
"use strict";

const [HOT, COLD, SUN, INK, GREY] = ["#d1492e", "#3f7fc4", "#f0a202", "#1c2530", "#aab3bf"];
const HOUR_MS = 3600e3;
const outdoor = unpacked(data.outdoor);
const yearStart = Date.parse(data.firstDay);
const stamp = (hours) => new Date(yearStart + hours * HOUR_MS).toISOString().slice(0, 16);
const middles = Array.from(outdoor, (_, hour) => stamp(hour + 0.5));
// The year's number means nothing, so no label shows it.
const DATES = {
  type: "date", hoverformat: "%e %b %H:%M",
  tickformatstops: [{ dtickrange: [null, 23 * HOUR_MS], value: "%H:%M<br>%e %b" }, { dtickrange: [23 * HOUR_MS, null], value: "%e %b" }],
};

function chosenZone() {
  const { id, ...series } = data.drawn[byId("zone").selectedIndex];
  const { air_c, radiant_c, ...watts } = Object.fromEntries(Object.entries(series).map(([name, values]) => [name, unpacked(values)]));
  const [heating, cooling, solar] = [watts.heating_w, watts.cooling_w, watts.solar_w].map((values) => values.map((w) => w / 1000));
  return { id, air: air_c, radiant: radiant_c, heating, cooling, solar };
}

function showMonths() {
  const bars = (name, y, color) => ({ type: "bar", name, x: data.months, y, marker: { color }, hovertemplate: "%{y:,.0f} kWh" });
  const traces = [bars("Heating", data.monthly.heating, HOT), bars("Cooling", data.monthly.cooling, COLD)];
  const layout = framed({ xaxis: axis("", { fixedrange: true }), yaxis: axis("kWh", { tickformat: ",~r", fixedrange: true }) });
  return Plotly.newPlot(plotIn("months"), traces, layout, PLOT_CONFIG);
}

function showBalance() {
  const each = (key) => data.balance.map((term) => term[key]);
  const reach = 1.3 * Math.max(...each("kwh").map(Math.abs));
  const trace = {
    type: "bar", orientation: "h", x: each("kwh"), y: each("way"), text: each("text"), textposition: "outside", cliponaxis: false, hoverinfo: "skip",
    marker: { color: each("kwh").map((kwh) => (kwh > 0 ? HOT : COLD)) },
  };
  const xaxis = axis("kWh into the building", { tickformat: ",~r", range: [-reach, reach], zeroline: true, zerolinecolor: GREY, fixedrange: true });
  return Plotly.newPlot(plotIn("balance"), [trace], framed({ xaxis, yaxis: axis("", { fixedrange: true }) }), PLOT_CONFIG);
}

const SPANS = {
  Year: () => [0, outdoor.length],
  "Coldest week": () => extremeWeek(-1),
  "Warmest week": () => extremeWeek(1),
};
let span = SPANS.Year;

/** The seven days with the lowest or the highest mean outdoors, as hours. */
function extremeWeek(sign) {
  const starts = Array.from({ length: outdoor.length / 24 - 6 }, (_, day) => 24 * day);
  const sums = starts.map((start) => sign * outdoor.subarray(start, start + 168).reduce((sum, value) => sum + value));
  const first = starts[sums.indexOf(Math.max(...sums))];
  return [first, first + 168];
}

function showHours() {
  const zone = chosenZone();
  const line = (name, y, color, unit, more) => ({
    name, x: middles, y, mode: "lines", line: { color, width: span === SPANS.Year ? 1 : 2 }, hovertemplate: `%{y:.2f} ${unit}`, ...more,
  });
  const below = { yaxis: "y2" };
  const traces = [
    line("Outdoors", outdoor, GREY, "°C"),
    line("Surfaces", zone.radiant, "#5aa469", "°C"),
    line("Air", zone.air, INK, "°C"),
    line("Sunlight let in", zone.solar, SUN, "kW", below),
    line("Heating", zone.heating, HOT, "kW", below),
    line("Cooling", zone.cooling, COLD, "kW", below),
  ].filter(({ yaxis, y }) => !yaxis || y.some(Boolean));
  const layout = framed({
    hovermode: "x unified", hoversubplots: "axis",
    xaxis: axis("", { ...DATES, anchor: "y2", range: span().map(stamp) }),
    yaxis: axis("°C", { domain: [0.48, 1], fixedrange: true }),
    yaxis2: axis("kW", { domain: [0, 0.42], rangemode: "tozero", fixedrange: true }),
  });
  return Plotly.react(plotIn("hours"), traces, layout, PLOT_CONFIG);
}

const DIVERGING = [[0, "#24509a"], [0.5, "#f7f7f7"], [1, "#b2281a"]];
const QUANTITIES = {
  "air temperature": (zone) => [zone.air, "°C", { colorscale: DIVERGING }],
  "heating less cooling": (zone) => [zone.heating.map((kw, hour) => kw - zone.cooling[hour]), "kW", { colorscale: DIVERGING, zmid: 0 }],
  "sunlight let in": (zone) => [zone.solar, "kW", { colorscale: [[0, "#f7f7f7"], [1, "#c77c00"]] }],
};

function showCarpet() {
  const zone = chosenZone();
  const [values, unit, colours] = Object.values(QUANTITIES)[byId("quantity").selectedIndex](zone);
  const days = Array.from({ length: values.length / 24 }, (_, day) => 24 * day);
  const trace = {
    type: "heatmap", x: days.map((start) => stamp(start + 12)), y0: 0.5, dy: 1, ...colours,
    z: Array.from({ length: 24 }, (_, hour) => days.map((start) => values[start + hour])),
    colorbar: { title: { text: unit }, thickness: 14, outlinewidth: 0 }, hovertemplate: `%{x|%e %b}, at %{y} h: %{z:.2f} ${unit}<extra></extra>`,
  };
  byId("carpet").querySelector("h2").textContent = `The year at a glance${data.drawn.length > 1 ? `: ${zone.id}` : ""}`;
  const layout = framed({ xaxis: axis("", DATES), yaxis: axis("Hour of the day", { dtick: 6, fixedrange: true }) });
  return Plotly.react(plotIn("carpet"), [trace], layout, PLOT_CONFIG);
}

byId("zone").append(...data.drawn.map(({ id }) => make("option", {}, id)));
byId("quantity").append(...Object.keys(QUANTITIES).map((name) => make("option", {}, name)));
byId("spans").append(...Object.entries(SPANS).map(([name, hours]) => make("button", { onclick: () => ((span = hours), showHours()) }, name)));
byId("zone").onchange = () => (showHours(), showCarpet());
byId("quantity").onchange = showCarpet;
for (const name of ["zones", "surfaces", "windows"]) if (data[name]) showTable(byId(name), data[name]);
drawInTurn([byId("months") && showMonths, byId("balance") && showBalance, showHours, showCarpet].filter(Boolean));

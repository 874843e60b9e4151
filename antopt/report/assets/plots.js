// Plots, through plotly.
"use strict";
const plain = (text) => String(text).replace(/[&<>%]/g, (mark) => `&#${mark.charCodeAt(0)};`); // plotly reads tags
const solversOf = (problem) => problem.curves.evaluations.solvers.map((solver) => solver.name).sort();
const lookAt = (index) => ({ color: DATA.colours.solvers[index % DATA.colours.solvers.length], dash: DATA.dashes[index % DATA.dashes.length], symbol: DATA.markers[index % DATA.markers.length] });
const lookOf = (problem, solver) => lookAt(solversOf(problem).indexOf(solver));
const REFERENCES = { start: ["5px,2px", "circle-open"], paper: ["dashdot", "diamond-open"], pinned: ["dash", "square-open"] };
const CYCLIC = [[0, "#30123b"], [0.25, "#5f80ba"], [0.5, "#e2d9e2"], [0.75, "#b25652"], [1, "#30123b"]];
const HAS_3D = Boolean(document.createElement("canvas").getContext("webgl"));
const colourBar = (label) => ({ title: { text: plain(label), side: "right" }, thickness: 12 });

function draw(node, traces, x, y, more = {}) {
  const axis = (own) => ({ gridcolor: "#e9ecf0", zeroline: false, showline: true, linecolor: "#c3cad3", ticks: "outside", tickcolor: "#c3cad3", automargin: true, ...own, title: { text: plain(own.title), standoff: 10 } });
  const layout = {
    xaxis: axis(x), yaxis: axis(y), margin: { l: 60, r: 16, t: 30, b: 44 }, font: { family: "system-ui, Helvetica, Arial, sans-serif", size: 12, color: "#1d2733" },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", itemwidth: 40 }, hovermode: "closest", ...more,
  };
  const buttons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
  return Plotly.react(node, traces, layout, { responsive: true, displaylogo: false, modeBarButtons: buttons, toImageButtonOptions: { format: "svg" } });
}

function plotIn(parent, wide = false) {
  return parent.appendChild(el("div", { className: wide ? "plot wide" : "plot" }));
}

function imageTrace({ x, y, values, limits: [low, high], label }) {
  const across = unpack(x), flat = unpack(values), z = unpack(y).map((_, row) => flat.slice(row * across.length, (row + 1) * across.length));
  return { x: across, y: unpack(y), z, zmin: low, zmax: high, cmin: low, cmax: high, colorscale: "Viridis", colorbar: colourBar(label) };
}

function seriesTrace(series, designs) {
  const { style, label, shade } = series, trace = { x: unpack(series.x), y: unpack(series.y), name: plain(label || "limit"), mode: style === "points" ? "markers" : "lines" };
  if (style === "limit") return { ...trace, line: { color: label === "floor" ? DATA.colours.floor : DATA.colours.limit, width: 1.8, dash: "dash" } };
  if (style === "level") return { ...trace, line: { color: DATA.colours.level, width: 1.5, dash: "1px,3px" } };
  if (shade) {
    const [cmin, cmax] = shade.limits, color = unpack(shade.values), size = Math.max(3, Math.min(16, 130 / Math.sqrt(color.length)));
    const marker = { color, cmin, cmax, size, colorscale: shade.cyclic ? CYCLIC : "Viridis", colorbar: colourBar(shade.label), line: { color: DATA.colours.level, width: 0.5 } };
    return { ...trace, marker, text: color.map(shown), showlegend: false };
  }
  if (Object.hasOwn(REFERENCES, label)) {
    const [dash, symbol] = REFERENCES[label], color = DATA.colours[label] || DATA.colours.paper;
    return { ...trace, line: { color, width: 1.2, dash }, marker: { color, size: 9, symbol } };
  }
  const { color, dash } = lookAt(designs.indexOf(label));
  return { ...trace, line: { color, dash, width: designs.length > 1 ? 1.4 : 1.8 }, marker: { color, size: 6 } };
}

// A design's figure in a grid of plots, over an optional pinned design's.
function drawFigure(parent, figure, pinned, wide) {
  const { image, x_label, y_label } = figure;
  if (figure.relief && !HAS_3D) return parent.append(quiet("The 3-D pattern needs WebGL, which this browser does not offer."));
  const node = plotIn(parent, wide);
  if (figure.relief) {
    const axis = (text) => ({ title: { text: plain(text) }, nticks: 5 });
    const scene = { xaxis: axis(x_label), yaxis: axis(y_label), zaxis: axis(image.label), aspectratio: { x: 1, y: 1, z: 0.7 }, camera: { eye: { x: 1.15, y: -1.35, z: 0.7 }, center: { z: -0.15 } } };
    return draw(node, [{ ...imageTrace(image), type: "surface", showscale: false }], { title: "" }, { title: "" }, { scene, margin: { l: 0, r: 0, t: 0, b: 0 } });
  }
  const under = pinned && !image ? pinned.series.filter((s) => s.label === "design").map((s) => ({ ...s, label: "pinned", shade: null })) : [];
  const designs = [...new Set(figure.series.filter((s) => ["line", "points"].includes(s.style) && !Object.hasOwn(REFERENCES, s.label)).map((s) => s.label))];
  const traces = image ? [{ ...imageTrace(image), type: "heatmap", hoverongaps: false }] : [], shapes = [];
  for (const series of [...under, ...figure.series]) {
    const trace = seriesTrace(series, designs);
    if (series.style === "band") shapes.push({ type: "rect", yref: "paper", x0: trace.x[0], x1: trace.x[1], y0: 0, y1: 1, fillcolor: "#2a9160", opacity: 0.12, line: { width: 0 } });
    else traces.push({ legendgroup: trace.name, showlegend: !traces.some((t) => t.name === trace.name), ...trace });
  }
  const equal = figure.equal_axes ? { scaleanchor: "x", constrain: image ? "domain" : "range" } : {};
  return draw(node, traces, { title: x_label, constrain: equal.constrain }, { title: y_label, range: figure.y_limits, ...equal }, { shapes, showlegend: !image && designs.length <= 12 });
}

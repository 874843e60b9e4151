// Elements, tables and plots. Names only ever go in as text.
"use strict";
const DATA = JSON.parse(document.getElementById("data").textContent);
const solversOf = (problem) => problem.curves.evaluations.solvers.map((solver) => solver.name).sort();
const colourOf = (problem, solver) => DATA.colours.solvers[solversOf(problem).indexOf(solver) % DATA.colours.solvers.length];
const plain = (text) => String(text).replace(/[&<>%]/g, (mark) => `&#${mark.charCodeAt(0)};`); // plotly reads tags

function el(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat().filter((child) => child !== null && child !== undefined && child !== false));
  return node;
}
const quiet = (text) => el("p", { className: "quiet" }, text);
const warningsOf = (design) => (design.warnings || []).map((text) => el("p", { className: "warning" }, el("b", {}, "Warning: "), text));

function unpack(number) {
  const [low, high, text] = DATA.arrays[number];
  const steps = new Uint16Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
  return Array.from(steps, (step) => (step === 65535 ? null : low + ((high - low) * step) / 65534));
}

function shown(value) {
  if (value === null || value === undefined) return "–";
  if (typeof value !== "number") return value;
  return value.toFixed(Math.abs(value) >= 1 || Math.abs(value) < 5e-5 ? 3 : 4).replace(/^-(0\.0+)$/, "$1");
}

// Columns are [heading, sort value of a row, optional text of a row]. A click on a heading sorts.
function table(columns, rows, textColumns = 1) {
  const body = el("tbody");
  const side = (i) => (i < textColumns ? "text" : "");
  const fill = (list) => body.replaceChildren(...list.map((row) => el("tr", { className: row.failed ? "bad" : "" },
    columns.map(([, value, text], i) => el("td", { className: side(i) }, text ? text(row) : shown(value(row)))))));
  const heads = columns.map(([heading, value], i) => el("th", {
    className: side(i),
    onclick() {
      const way = this.ariaSort === "ascending" ? -1 : 1;
      heads.forEach((head) => (head.ariaSort = null));
      this.ariaSort = way > 0 ? "ascending" : "descending";
      const missing = (row) => (value(row) ?? null) === null;
      fill([...rows].sort((a, b) => missing(a) - missing(b) || way * ((value(a) > value(b)) - (value(a) < value(b)))));
    },
  }, heading));
  fill(rows);
  return el("div", { className: "scroll" }, el("table", {}, el("thead", {}, el("tr", {}, heads)), body));
}

function draw(node, traces, x, y, more = {}) {
  const axis = (own) => ({ gridcolor: "#e9ecf0", zeroline: false, showline: true, linecolor: "#c3cad3", ticks: "outside", tickcolor: "#c3cad3", automargin: true, ...own, title: { text: plain(own.title) } });
  const layout = {
    xaxis: axis(x), yaxis: axis(y), margin: { l: 60, r: 16, t: 30, b: 44 }, font: { family: "system-ui, Helvetica, Arial, sans-serif", size: 12, color: "#1d2733" },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom" }, hovermode: "closest", ...more,
  };
  const buttons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
  return Plotly.react(node, traces, layout, { responsive: true, displaylogo: false, modeBarButtons: buttons, toImageButtonOptions: { format: "svg" } });
}

function plotIn(parent, wide = false) {
  return parent.appendChild(el("div", { className: wide ? "plot wide" : "plot" }));
}

// A design's figure, over an optional pinned design's.
function drawFigure(node, figure, pinned) {
  const traces = [], shapes = [], image = figure.image;
  if (image) {
    const x = unpack(image.x), values = unpack(image.values);
    const z = unpack(image.y).map((_, row) => values.slice(row * x.length, (row + 1) * x.length));
    traces.push({ type: "heatmap", x, y: unpack(image.y), z, zmin: image.limits[0], zmax: image.limits[1], colorscale: "Viridis", colorbar: { title: { text: plain(image.label) }, thickness: 12 }, hoverongaps: false });
  }
  const under = pinned && !image ? pinned.series.filter((s) => s.label === "design").map((s) => ({ ...s, label: "pinned" })) : [];
  for (const series of [...under, ...figure.series]) {
    const x = unpack(series.x), y = unpack(series.y), limit = series.style === "limit";
    const faint = ["start", "paper", "pinned"].includes(series.label), name = plain(series.label || "mask");
    const colour = limit ? DATA.colours.limit : faint ? DATA.colours[series.label] || DATA.colours.paper : DATA.colours.solvers[0];
    if (series.style === "band") shapes.push({ type: "rect", yref: "paper", x0: x[0], x1: x[1], y0: 0, y1: 1, fillcolor: "#2a9160", opacity: 0.12, line: { width: 0 } });
    else traces.push({
      x, y, name, legendgroup: name, showlegend: !image && !traces.some((t) => t.name === name), mode: series.style === "points" ? "markers" : "lines",
      line: { color: colour, width: faint ? 1 : 1.8, dash: limit ? "dash" : "solid" }, marker: { color: colour, size: faint ? 9 : 6, symbol: faint ? "circle-open" : "circle" },
    });
  }
  const equal = figure.equal_axes ? { scaleanchor: "x", constrain: image ? "domain" : "range" } : {};
  draw(node, traces, { title: figure.x_label, constrain: equal.constrain }, { title: figure.y_label, range: figure.y_limits, ...equal }, { shapes, showlegend: !image });
}

// Goals and metrics, with a column for each of some designs.
function designTable(problem, designs) {
  const all = Object.entries(designs).filter(([, design]) => design);
  const names = [...new Set([...problem.goals.map((g) => g.name), ...all.flatMap(([, d]) => Object.keys(d.metrics))])];
  const goalOf = (name) => problem.goals.find((goal) => goal.name === name);
  const asked = (goal) => (goal ? `${goal.sense.replace("_", " ")} ${goal.limit === null ? "" : +goal.limit.toPrecision(6)} ${goal.unit}` : "");
  const valueOf = (design, name) => {
    const goal = goalOf(name), excess = design.constraints?.[name];
    return design.objectives[name] ?? (excess === undefined ? design.metrics[name] : goal.limit + (goal.sense === "at_most" ? excess : -excess));
  };
  return table([["", (name) => name], ["asked", (name) => asked(goalOf(name))], ...all.map(([label, design]) => [label, (name) => valueOf(design, name)])], names, 2);
}

function downloadButton(design) {
  return design.csv ? el("button", {
    className: "download",
    onclick: () => el("a", { href: URL.createObjectURL(new Blob([design.csv], { type: "text/csv" })), download: "design.csv" }).click(),
  }, "Download design.csv") : null;
}

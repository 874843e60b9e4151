// Elements and tables. Names only ever go in as text.
"use strict";
const DATA = JSON.parse(document.getElementById("data").textContent);
const whole = (value) => (value === null ? "–" : Math.round(value).toLocaleString("en"));
const withUnit = (value, unit) => ((value ?? null) === null ? null : `${shown(value)} ${unit}`.trim());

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
  const size = Math.abs(value);
  return size < 1e-6 ? "0.000" : size >= 1 && size < 1e6 ? value.toFixed(3) : size >= 0.005 && size < 1 ? value.toFixed(4) : value.toExponential(2);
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

// Goals and metrics, with a column for each of some designs.
function designTable(problem, designs) {
  const all = Object.entries(designs).filter(([, design]) => design);
  const names = [...new Set([...problem.goals.map((g) => g.name), ...all.flatMap(([, d]) => Object.keys(d.metrics))])];
  const goalOf = (name) => problem.goals.find((goal) => goal.name === name);
  const asked = (goal) => (goal ? `${goal.sense.replace("_", " ")} ${goal.limit === null ? "" : +goal.limit.toPrecision(6)}` : "");
  const valueOf = (design, name) => {
    const goal = goalOf(name), excess = design.constraints?.[name];
    return design.objectives[name] ?? (excess === undefined ? design.metrics[name] : goal.limit + (goal.sense === "at_most" ? excess : -excess));
  };
  return table([["", (name) => name], ["asked", (name) => asked(goalOf(name))], ["unit", (name) => problem.units[name] ?? ""], ...all.map(([label, design]) => [label, (name) => valueOf(design, name)])], names, 3);
}

function errorsOf(problem, design, of = "") {
  if (!design.errors) return [];
  const { trials, amplitude_db, phase_deg, within_limits, goals } = design.errors, limited = problem.goals.some((goal) => goal.limit !== null);
  return [
    el("h3", {}, `Under errors${of}`),
    quiet(`Of ${trials} arrays with errors of ${amplitude_db} dB and ${phase_deg} degrees RMS${limited ? `; ${Math.round(100 * within_limits)}% meet every limit` : ""}.`),
    table([["", (name) => name], ["unit", (name) => problem.units[name]], ["median", (name) => goals[name].median], ["9 in 10 reach", (name) => goals[name].nine_in_ten]], Object.keys(goals), 2),
  ];
}

function cards(values) {
  return el("div", { className: "cards" }, Object.entries(values).filter(([, value]) => (value ?? null) !== null).map(([label, value]) => el("div", {}, el("b", {}, shown(value)), label)));
}

// A labelled list to choose from. Options are [value, text].
function chooser(label, options, current, change) {
  return el("label", {}, label, el("select", { onchange() { change(this.value); } }, options.map(([value, text]) => el("option", { value, selected: value === current }, text))));
}

function downloadButton(design) {
  return design.csv ? el("button", {
    className: "download",
    onclick: () => el("a", { href: URL.createObjectURL(new Blob([design.csv], { type: "text/csv" })), download: design.file || "design.csv" }).click(),
  }, `Download ${design.file || "design.csv"}`) : null;
}

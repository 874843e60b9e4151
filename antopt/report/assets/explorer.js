// The Pareto explorer: fronts overlaid, limits on any measure, and the design behind each point.
"use strict";
const measureOf = (member, name) => member.objectives[name] ?? member.metrics[name];
function rangeOf(members, name) {
  const values = members.map((member) => measureOf(member, name)).filter((value) => (value ?? null) !== null);
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

// A limit { name, sense, value } as a number to type and a slider. An empty number is no limit.
function limitControl(problem, members, limit, change) {
  const [low, high] = rangeOf(members, limit.name), loosest = () => (limit.sense === "at_most" ? high : low);
  const slider = el("input", { type: "range", min: 0, max: 200, ariaLabel: limit.name });
  const typed = el("input", { type: "number", step: "any", name: limit.name, ariaLabel: limit.name, value: limit.value ?? "" });
  const show = () => {
    slider.value = (200 * ((limit.value ?? loosest()) - low)) / (high - low || 1);
    typed.placeholder = shown(loosest());
  };
  slider.oninput = () => {
    typed.value = +slider.value === (limit.sense === "at_most" ? 200 : 0) ? "" : +(low + ((high - low) * slider.value) / 200).toPrecision(4);
    typed.oninput();
  };
  typed.oninput = () => { limit.value = typed.value === "" ? null : +typed.value; show(); change(); };
  const sense = el("select", { ariaLabel: `sense of ${limit.name}`, onchange() { limit.sense = this.value; typed.oninput(); } }, ["at_most", "at_least"].map((value) => el("option", { value, selected: value === limit.sense }, value.replace("_", " "))));
  show();
  return el("div", { className: "limit" }, problem.words[limit.name], el("span", {}, sense, typed), slider);
}

// Each design as a line across one axis per measure. Plain traces, since plotly's own kind needs WebGL.
function drawParallel(node, problem, members, names, within, marked) {
  const ranges = names.map((name) => rangeOf(members, name)), gap = [null];
  const heights = (member) => names.map((name, i) => (measureOf(member, name) - ranges[i][0]) / (ranges[i][1] - ranges[i][0] || 1));
  const trace = (name, list, line, more) => ({
    name, x: list.flatMap(() => [...names.keys(), null]), y: list.flatMap((member) => [...heights(member), null]), customdata: list.flatMap((member) => names.map(() => members.indexOf(member)).concat(gap)),
    text: list.flatMap((member) => names.map((each) => shown(measureOf(member, each))).concat(gap)), hoverinfo: "text", mode: "lines+markers", marker: { size: 3 }, line, ...more,
  });
  const traces = [
    trace("outside the limits", members.filter((member) => !within(member)), { color: "#d5dae0", width: 0.7, dash: "dot" }),
    trace("within the limits", members.filter(within), { color: DATA.colours.solvers[0], width: 1 }, { opacity: 0.45 }),
    ...marked.map(([name, member, color]) => trace(name, [member], { color, width: 2.5, dash: name === "pinned" ? "dash" : "solid" })),
  ];
  const annotations = ranges.flatMap((ends, x) => ends.map((value, y) => ({ x, y, text: shown(value), showarrow: false, bgcolor: "white", yshift: y ? 12 : -12 })));
  const ticktext = names.map((name) => plain(problem.words[name]).replaceAll(" ", "<br>"));
  return draw(node, traces, { title: "", tickvals: [...names.keys()], ticktext, tickangle: 0, gridcolor: "#66717f", showline: false, ticks: "", range: [-0.3, names.length - 0.7] }, { title: "", visible: false, range: [-0.12, 1.12] }, { annotations, margin: { l: 8, r: 8, t: 30, b: 44 } });
}

function explorer(main, problem) {
  const goals = problem.goals.filter((goal) => goal.limit === null), [{ pick, knee, members: first }] = problem.fronts;
  const members = problem.fronts.flatMap((front) => front.members.map((member, index) => Object.assign(member, { solver: front.solver, index })));
  const names = [...new Set([...goals.map((goal) => goal.name), ...Object.keys(first[0].metrics).filter((name) => members.some((member) => member.metrics[name] !== null))])];
  const varied = names.filter((name, i) => i < goals.length || rangeOf(members, name).reduce((a, b) => b - a) > 1e-6);
  const limits = (pick?.limits || []).map(([name, sense, value]) => ({ name, sense, value })), axes = names.slice(0, 2), options = names.map((name) => [name, problem.words[name]]);
  limits.unshift(...goals.filter((goal) => !limits.some(({ name }) => name === goal.name)).map(({ name, sense }) => ({ name, sense: sense === "maximize" ? "at_least" : "at_most", value: null })));
  let selected = first[pick?.index ?? knee], pinned = null;
  const within = (member) => limits.every(({ name, sense, value }) => value === null || (sense === "at_most" ? measureOf(member, name) <= value : measureOf(member, name) >= value));

  const sliders = el("div", { className: "controls" }, limits.map((limit) => limitControl(problem, members, limit, drawFronts))), count = quiet("");
  const more = chooser("Add a limit on", [["", ""], ...options], "", (name) => {
    if (!name) return;
    limits.push({ name, sense: problem.units[name] === "dBi" ? "at_least" : "at_most", value: null });
    sliders.append(limitControl(problem, members, limits.at(-1), drawFronts));
    more.lastChild.value = "";
  });
  const choices = el("div", { className: "controls" }, axes.map((name, i) => chooser(`${"xy"[i]} axis`, options, name, (chosen) => { axes[i] = chosen; drawFronts(); })), more);
  const top = el("div", { className: "plots" }), scatter = plotIn(top), details = top.appendChild(el("div")), parallel = plotIn(top, true), figures = el("div", { className: "plots figures" });
  Object.assign(scatter, { id: "front" }).style.height = "500px";
  Object.assign(parallel, { id: "parallel" }).style.height = "340px";
  const about = `${problem.rows.some((row) => row.runs > 1) ? "Each solver's median run" : `Hypervolume ${shown(problem.best.hypervolume)}`}. Click a point to see its design.`;
  main.append(el("h2", {}, problem.fronts.length > 1 ? "Fronts" : "The front"), quiet(about), sliders, choices, count, top, figures, ...errorsOf(problem, problem.best, ", for the knee"));

  function drawFronts() {
    const third = goals.length > 2 && problem.fronts.length === 1 && goals.find((goal) => !axes.includes(goal.name));
    const at = (list) => ({ x: list.map((m) => measureOf(m, axes[0])), y: list.map((m) => measureOf(m, axes[1])) });
    const traces = problem.fronts.map((front) => ({
      ...at(front.members), name: plain(front.solver), mode: "markers", hoverinfo: "text", customdata: front.members.map((m) => members.indexOf(m)),
      text: front.members.map((m) => [front.solver, ...goals.map((g) => `${problem.words[g.name]} ${shown(m.objectives[g.name])}`), ...(m.warnings.length ? ["has a warning"] : [])].map(plain).join("<br>")),
      marker: {
        size: 8, symbol: lookOf(problem, front.solver).symbol, opacity: front.members.map((m) => (within(m) ? 0.9 : 0.1)),
        ...(third ? { color: front.members.map((m) => m.objectives[third.name]), colorscale: "Viridis", colorbar: colourBar(problem.words[third.name]) } : { color: lookOf(problem, front.solver).color }),
      },
    }));
    const mark = (name, list, symbol, color, size) => list.length && traces.push({ ...at(list), name, mode: "markers", hoverinfo: "skip", marker: { symbol, color, size, line: { width: 2 } } });
    const marked = [["selected", selected, DATA.colours.limit], ...(pinned ? [["pinned", pinned, DATA.colours.paper]] : [])];
    mark("knee", problem.fronts.map((front) => front.members[front.knee]), "circle-open", DATA.colours.level, 15);
    for (const [name, design] of Object.entries(problem.others)) mark(name, [design], name === "start" ? "triangle-up-open" : "diamond-open", DATA.colours[name], 14);
    for (const [name, member, color] of marked) mark(name, [member], name === "pinned" ? "hexagon-open" : "square-open", color, 19);
    count.textContent = `${members.filter(within).length} of ${members.length} designs are within the limits.`;
    const way = (name) => ({ minimize: ", lower is better", maximize: ", higher is better" })[goals.find((goal) => goal.name === name)?.sense] || "";
    const [x, y] = axes.map((name) => ({ title: problem.words[name] + way(name) }));
    return Promise.all([draw(scatter, traces, x, y, { uirevision: axes.join() }), drawParallel(parallel, problem, members, varied, within, marked)]);
  }

  function drawDesign() {
    const pin = el("button", { className: "pin", onclick() { pinned = pinned === selected ? null : selected; drawFronts(); drawDesign(); } }, pinned === selected ? "Unpin" : "Pin to compare");
    const role = selected === first[pick?.index] ? ", the picked one" : selected === first[knee] ? ", the knee" : "";
    details.replaceChildren(el("h3", {}, `Design ${selected.index + 1} by ${selected.solver}${role}`), ...warningsOf(selected), el("div", {}, pin, downloadButton(selected)), designTable(problem, { selected, pinned, paper: problem.others.paper }));
    figures.querySelectorAll(".plot").forEach(Plotly.purge);
    figures.replaceChildren(...(selected.figures || !problem.drawable ? [] : [quiet("This design was not drawn, to keep the report small and quick.")]));
    for (const figure of selected.figures || []) {
      const other = pinned !== selected && pinned?.figures?.find((each) => each.name === figure.name);
      drawFigure(figures, figure, other);
      if (other && other.image) drawFigure(figures, { ...other, x_label: `${other.x_label} (pinned)` });
    }
  }

  drawDesign();
  drawFronts().then(() => [scatter, parallel].forEach((node) => node.on("plotly_click", ({ points: [point] }) => {
    selected = members[point.customdata] || selected;
    drawFronts();
    drawDesign();
  })));
}

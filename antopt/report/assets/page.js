// The overview and a page per problem, drawn when they are opened.
"use strict";
const TRACKS = { structured: "Structured track: used derivatives or more", "black-box": "Black-box track: only evaluated designs" };
const COSTS = { evaluations: "evaluations", cpu_seconds: "CPU seconds" };
const solverName = (row) => row.solver + (row.reference ? " *" : "");
const whole = (value) => (value === null ? "–" : Math.round(value).toLocaleString("en"));
const mean = (values) => (values.length ? values.reduce((a, b) => a + b) / values.length : null);

function overview(main) {
  const rows = DATA.problems.flatMap((problem) => problem.rows), own = rows.filter((row) => !row.reference);
  const total = (key) => own.reduce((sum, row) => sum + row[key], 0);
  main.append(el("h1", {}, "Overview"), cards({ problems: `${DATA.problems.length}`, solvers: `${new Set(DATA.problems.flatMap(solversOf)).size}`, runs: whole(total("runs")), feasible: whole(total("feasible")), failed: whole(total("failed")) }));
  for (const wins of DATA.wins) {
    const mine = rows.filter((row) => row.track === wins.track);
    const solvers = [...new Set([...wins.solvers, ...mine.map((row) => row.solver)])].map((name) => mine.filter((row) => row.solver === name));
    if (!solvers.length) continue;
    const sum = (list, key) => list.reduce((all, row) => all + row[key], 0), plots = el("div", { className: "plots" });
    main.append(el("h2", {}, TRACKS[wins.track]), table([
      ["solver", (list) => solverName(list[0])],
      ["problems", (list) => list.length, (list) => `${list.length}`],
      ["win share", (list) => mean((wins.shares[wins.solvers.indexOf(list[0].solver)] || []).filter((share) => share !== null))],
      ["anytime score", (list) => mean(list.filter((row) => !row.reference).map((row) => row.anytime ?? 0))],
      ["feasible", (list) => sum(list, "feasible") / sum(list, "runs"), (list) => `${sum(list, "feasible")}/${sum(list, "runs")}`],
      ["failed", (list) => sum(list, "failed"), (list) => `${sum(list, "failed")}`],
    ], solvers), plots);
    if (!wins.solvers.length) continue;
    plots.before(quiet("Below: how often the row's run beats the column's, over the problems that they share."));
    const names = wins.solvers.map(plain), node = plotIn(plots, names.length > 7);
    node.style.height = `${170 + 34 * names.length}px`;
    draw(node, [{ type: "heatmap", x: names, y: names, z: wins.shares, zmin: 0, zmax: 1, colorscale: [[0, "#d9731a"], [0.5, "#f7f7f7"], [1, "#1f5fa8"]], texttemplate: "%{z:.0%}", showscale: false, hoverongaps: false, xgap: 2, ygap: 2 }],
      { title: "", type: "category", showgrid: false }, { title: "", type: "category", autorange: "reversed", showgrid: false });
  }
}

function cards(values) {
  return el("div", { className: "cards" }, Object.entries(values).filter(([, value]) => (value ?? null) !== null).map(([label, value]) => el("div", {}, el("b", {}, shown(value)), label)));
}

function rankings(main, problem) {
  const column = (heading, key, text) => [heading, (row) => row[key], text && ((row) => text(row[key], row))];
  main.append(el("h2", {}, "Ranking"));
  for (const [track, heading] of Object.entries(TRACKS)) {
    const rows = problem.rows.filter((row) => row.track === track);
    if (rows.length) main.append(el("h3", {}, heading), table([
      column("rank", "rank", (rank, row) => `${rank}${row.tied ? "=" : ""}`), ["solver", solverName], column("median", "median"),
      column("interval", "low", (low, row) => `${shown(low)} to ${shown(row.high)}`),
      ...(rows.some((row) => row.check !== null) ? [column(problem.check || "IGD+", "check")] : []), column("best", "best"),
      column("feasible", "feasible", (count, row) => `${count}/${row.runs}${row.failed ? `, ${row.failed} failed` : ""}`),
      column("CPU s", "cpu_seconds"), column("evaluations to target", "evaluations_to_target", whole), column("CPU s to target", "cpu_seconds_to_target"), column("anytime score", "anytime"),
    ], rows, 2));
  }
  main.append(quiet(`= marks ranks that Mann-Whitney tests with Holm's correction cannot tell apart. The target is ${shown(problem.target)}.${problem.rows.some((row) => row.reference) ? " * is from the leaderboards, timed on another machine." : ""}`), ...problem.causes.map(quiet));
}

function progress(main, problem) {
  const bands = el("div", { className: "plots" }), ecdfs = el("div", { className: "plots" }), several = problem.rows.length > 1;
  main.append(el("h2", {}, "Convergence"), quiet("The best feasible value so far: the median, and a band between the quartiles."), bands);
  if (several) main.append(el("h2", {}, "Targets reached"), quiet("The share of runs and of twelve targets, from near the first value to near the best."), ecdfs);
  for (const [cost, { grid, solvers }] of Object.entries(problem.curves)) {
    const x = { title: COSTS[cost], type: "log", dtick: 1 };
    const line = (solver, y) => ({ x: grid, y: unpack(y), name: plain(solver.name), legendgroup: solver.name, mode: "lines", line: { color: colourOf(problem, solver.name), width: 2 } });
    const band = (solver) => {
      const [low, , high] = solver.band.map(unpack), seen = grid.map((_, i) => i).filter((i) => high[i] !== null), back = [...seen].reverse();
      return { x: [...seen, ...back].map((i) => grid[i]), y: [...seen.map((i) => low[i]), ...back.map((i) => high[i])], fill: "toself", fillcolor: `${colourOf(problem, solver.name)}22`, mode: "none", hoverinfo: "skip", showlegend: false, legendgroup: solver.name };
    };
    draw(plotIn(bands), [...solvers.map(band), ...solvers.map((s) => line(s, s.band[1]))], x, { title: problem.hasFront ? "hypervolume" : problem.goals[0].name });
    if (several) draw(plotIn(ecdfs), solvers.map((s) => line(s, s.ecdf)), x, { title: "share reached", range: [0, 1.02] });
  }
}

function problemPage(main, problem) {
  const { best, goals: [goal], others } = problem, value = (design) => design?.objectives[goal.name];
  const aim = problem.hasFront ? `maximize hypervolume${problem.corner ? ` from (${problem.corner.map(shown).join(", ")})` : ""}` : `${goal.sense} ${goal.name}`;
  main.append(el("h1", {}, problem.problem), quiet(`${aim}, in ${[problem.budget && `${whole(problem.budget)} evaluations`, problem.seconds && `${problem.seconds} s`].filter(Boolean).join(" or ")}`));
  if (!problem.hasFront) main.append(cards({
    [best?.broken.length ? "least infeasible" : "best found"]: value(best), "proved bound": best?.bound, start: value(others.start), "paper's claim": problem.paper,
    [`paper's design${others.paper?.broken.length ? ", infeasible" : ""}`]: value(others.paper), "best known": problem.known,
  }));
  if (problem.rows.some((row) => row.runs > 1) || problem.rows.length !== 1) rankings(main, problem);
  if (problem.fronts.length) explorer(main, problem);
  else if (best) {
    const figures = el("div", { className: "plots figures" });
    main.append(el("h2", {}, `Best design: ${best.solver}, seed ${best.seed}`), ...best.broken.map((rule) => el("p", { className: "bad" }, rule)), ...warningsOf(best), figures);
    problem.figures.forEach((figure, i) => drawFigure(plotIn(figures, i === 0), figure));
    figures.append(el("div", {}, designTable(problem, { result: best, ...others }), downloadButton(best), best.notes.map(quiet)));
  }
  if (!problem.drawable) main.append(quiet("The problem is not installed, or has changed, so its designs are not drawn."));
  progress(main, problem);
}

const PAGES = [...(DATA.problems.length > 1 ? [["Overview", overview]] : []), ...DATA.problems.map((problem) => [problem.problem, (main) => problemPage(main, problem)])];
const LINKS = PAGES.map(([name], i) => el("a", { href: `#${i}` }, name));
document.querySelector("nav").append(...LINKS);
function openPage() {
  const main = document.querySelector("main"), index = PAGES[+location.hash.slice(1)] ? +location.hash.slice(1) : 0;
  main.querySelectorAll(".plot").forEach(Plotly.purge);
  main.replaceChildren();
  LINKS.forEach((link, i) => link.classList.toggle("current", i === index));
  PAGES[index][1](main);
  main.append(el("h2"), quiet(Object.entries(DATA.versions).map((pair) => pair.join(" ")).join(", ")));
  main.querySelectorAll(".js-plotly-plot").forEach((node) => Plotly.Plots.resize(node));
  scrollTo(0, 0);
}
addEventListener("hashchange", openPage);
openPage();

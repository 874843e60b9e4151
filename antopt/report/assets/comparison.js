// Solvers against each other: the overview, rankings, box plots and convergence.
"use strict";
const TRACKS = { structured: "Structured track: used derivatives or more", "black-box": "Black-box track: only evaluated designs" };
const COSTS = { evaluations: "evaluations", cpu_seconds: "CPU time (s)" };
const mean = (values) => (values.length ? values.reduce((a, b) => a + b) / values.length : null);
const sum = (rows, key) => rows.reduce((all, row) => all + row[key], 0);
const pValue = (p) => (p < 0.001 ? p.toExponential(1) : p.toFixed(3));

function againstChooser() {
  const names = Object.keys(DATA.overall);
  return el("div", { className: "controls" }, chooser("Test against", names.map((name) => [name, name]), DATA.against, (name) => { DATA.against = name; openPage(true); }));
}

function overview(main) {
  const rows = DATA.problems.flatMap((problem) => problem.rows), own = rows.filter((row) => !row.reference), { totals, caption } = DATA.overall[DATA.against];
  main.append(
    el("h1", {}, "Overview"),
    cards({ problems: `${DATA.problems.length}`, solvers: `${new Set(own.map((row) => row.label)).size}`, runs: whole(sum(own, "runs")), "feasible runs": whole(sum(own, "feasible")), "failed runs": whole(sum(own, "failed")) }),
    el("h2", {}, "Over all problems"), againstChooser(),
    table([
      ["solver", (each) => each.solver], ["Friedman rank", (each) => each.friedman_rank, (each) => each.friedman_rank?.toFixed(2) ?? "–"],
      ["+/=/-", (each) => each.better - each.worse, (each) => (each.solver === DATA.against ? "" : `${each.better}/${each.same}/${each.worse}`)],
    ], totals),
    quiet(caption + (rows.length > own.length ? " * is from the leaderboards." : "")),
  );
  for (const wins of DATA.wins) {
    const mine = rows.filter((row) => row.track === wins.track), plots = el("div", { className: "plots" });
    const solvers = [...new Set([...wins.solvers, ...mine.map((row) => row.label)])].map((name) => mine.filter((row) => row.label === name));
    if (!solvers.length) continue;
    main.append(el("h2", {}, TRACKS[wins.track]), table([
      ["solver", (list) => list[0].label],
      ["problems", (list) => list.length, (list) => `${list.length}`],
      ["win share", (list) => mean((wins.shares[wins.solvers.indexOf(list[0].label)] || []).filter((share) => share !== null))],
      ["anytime score", (list) => mean(list.filter((row) => !row.reference).map((row) => row.anytime ?? 0))],
      ["feasible", (list) => sum(list, "feasible") / sum(list, "runs"), (list) => `${sum(list, "feasible")}/${sum(list, "runs")}`],
      ["failed", (list) => sum(list, "failed"), (list) => `${sum(list, "failed")}`],
    ], solvers), plots);
    if (!wins.solvers.length) continue;
    plots.before(quiet("Below: how often the row's run beats the column's, over the problems that they share."));
    const names = wins.solvers.map(plain), node = plotIn(plots, names.length > 5);
    node.style.height = `${170 + 34 * names.length}px`;
    draw(node, [{ type: "heatmap", x: names, y: names, z: wins.shares, zmin: 0, zmax: 1, colorscale: [[0, "#d9731a"], [0.5, "#f7f7f7"], [1, "#1f5fa8"]], texttemplate: "%{z:.0%}", showscale: false, hoverongaps: false, xgap: 2, ygap: 2 }],
      { title: "", type: "category", showgrid: false }, { title: "", type: "category", autorange: "reversed", showgrid: false });
  }
}

function rankings(main, problem) {
  const column = (heading, key, text) => [heading, (row) => row[key], text && ((row) => text(row[key], row))];
  const tests = problem.versus[DATA.against] || {}, test = (key, text) => [(row) => tests[row.label]?.[key], (row) => (tests[row.label] ? text(tests[row.label]) : "")];
  const inTracks = (columns) => Object.entries(TRACKS).flatMap(([track, heading]) => {
    const rows = problem.rows.filter((row) => row.track === track);
    return rows.length ? [el("h3", {}, heading), table(columns, rows, 2)] : [];
  });
  main.append(el("h2", {}, `Ranking by ${problem.ranked}`), ...problem.tooFew.map((text) => el("p", { className: "warning" }, text)), againstChooser(), ...inTracks([
    column("rank", "rank", (rank, row) => `${rank}${row.tied ? "=" : ""}`), column("solver", "label"), column("median", "median"),
    column("interval", "low", (low, row) => (low === null && row.high === null ? "–" : `${shown(low)} to ${shown(row.high)}`)),
    ...(problem.rows.some((row) => row.check !== null) ? [column(problem.words[problem.check] || "IGD+", "check")] : []),
    column("mean", "mean"), column("SD", "deviation"), column("best", "best"), column("worst", "worst"),
    column("feasible", "feasible", (count, row) => `${count}/${row.runs}${row.failed ? `, ${row.failed} failed` : ""}`),
    ["p", ...test("p_value", (each) => `${pValue(each.p_value)} ${each.verdict}`)], ["p, Holm", ...test("p_holm", (each) => pValue(each.p_holm))],
  ]));
  const starred = problem.rows.some((row) => row.reference) ? " * is from the leaderboards, timed on another machine." : "";
  main.append(quiet(`A rank with = is a tie by Mann-Whitney tests with Holm's correction. Mean and SD are over the feasible runs. After p, ${DATA.signs.replace("{}", () => DATA.against)}${starred}`));
}

function failures(main, problem) {
  main.append(...problem.causes.map(quiet), ...Object.entries(problem.tracebacks).map(([solver, text]) => el("details", {}, el("summary", {}, `The traceback of ${solver}`), el("pre", {}, text))));
}

function boxes(main, problem) {
  const runs = Object.values(problem.runs), plots = el("div", { className: "plots" }), color = DATA.colours.solvers[0];
  if (!runs.some(([, values]) => values.length > 1)) return;
  main.append(el("h2", {}, "Final values"), quiet("Each feasible run, with the median and the quartiles."), plots);
  const node = plotIn(plots, true), names = runs.map(([label]) => plain(label));
  node.style.height = `${100 + 30 * runs.length}px`;
  const box = { type: "box", orientation: "h", x: runs.flatMap(([, values]) => values), y: runs.flatMap(([, values], i) => values.map(() => names[i])), quartilemethod: "inclusive" };
  draw(node, [{ ...box, boxpoints: "all", pointpos: 0, jitter: 0.3, fillcolor: `${color}18`, line: { color, width: 1.2 }, marker: { size: 5, opacity: 0.6 } }],
    { title: problem.ranked }, { title: "", type: "category", categoryarray: names, range: [runs.length - 0.5, -0.5] });
}

function costs(main, problem) {
  const column = (heading, key, text = shown) => [heading, (row) => row[key], (row) => text(row[key])], traced = problem.rows.some((row) => row.anytime !== null);
  main.append(el("h2", {}, "Cost"), quiet(`Medians of what was spent.${traced ? ` The target is ${shown(problem.target)} in ${problem.ranked}.` : ""}`), table([
    column("solver", "label"), column("evaluations", "evaluations", whole), column("CPU time (s)", "cpu_seconds"),
    ...(traced ? [column("evaluations to target", "evaluations_to_target", whole), column("CPU time to target (s)", "cpu_seconds_to_target"), column("anytime score", "anytime")] : []),
  ], problem.rows));
}

function progress(main, problem) {
  const bands = el("div", { className: "plots" }), ecdfs = el("div", { className: "plots" }), several = solversOf(problem).length > 1;
  const spread = problem.rows.some((row) => row.runs > 1 && !row.reference) ? ": the median, and a band between the quartiles" : "";
  main.append(el("h2", {}, "Convergence"), quiet(problem.noProgress || `The best feasible value so far${spread}.${problem.curves.evaluations.beside.length ? " Thin lines are the medians on the leaderboards." : ""}`), bands);
  if (problem.noProgress) return;
  if (several) main.append(el("h2", {}, "Targets reached"), quiet("The share of runs and of twelve targets, from near the first value to near the best."), ecdfs);
  for (const [cost, { grid, solvers, beside }] of Object.entries(problem.curves)) {
    const x = { title: COSTS[cost], type: "log", dtick: grid.at(-1) / grid[0] > 50 ? 1 : "D2", exponentformat: "none" };
    const line = (solver, y) => {
      const { color, dash, symbol } = lookOf(problem, solver.name), turn = solversOf(problem).indexOf(solver.name);
      const size = grid.map((_, i) => ((grid.length - 1 - i + turn) % 6 && i < grid.length - 1 ? 0 : 7));
      return { x: grid, y: unpack(y), name: plain(solver.name), legendgroup: solver.name, mode: "lines+markers", line: { color, dash, width: 2 }, marker: { symbol, size: [7, ...size.slice(1)], opacity: 1, line: { width: 0 } } };
    };
    const band = (solver) => {
      const [low, , high] = solver.band.map(unpack), seen = grid.map((_, i) => i).filter((i) => high[i] !== null), back = [...seen].reverse();
      return { x: [...seen, ...back].map((i) => grid[i]), y: [...seen.map((i) => low[i]), ...back.map((i) => high[i])], fill: "toself", fillcolor: `${lookOf(problem, solver.name).color}22`, mode: "none", hoverinfo: "skip", showlegend: false, legendgroup: solver.name };
    };
    const thin = ({ name, median }, i) => {
      const { color, dash } = lookAt(solvers.length + i);
      return { x: grid, y: unpack(median), name: plain(name), mode: "lines", opacity: 0.7, line: { color, dash, width: 1 } };
    };
    draw(plotIn(bands), [...beside.map(thin), ...solvers.map(band), ...solvers.map((s) => line(s, s.band[1]))], x, { title: problem.ranked });
    if (several) draw(plotIn(ecdfs), solvers.map((s) => line(s, s.ecdf)), x, { title: "share of targets reached", range: [-0.02, 1.02] });
  }
}

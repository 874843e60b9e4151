// A page per problem, drawn when it is opened.
"use strict";
function heading(main, problem, alone) {
  const { best, goals: [goal], others } = problem, unit = problem.units[goal.name];
  const corner = problem.corner ? ` from (${problem.corner.map((value, i) => withUnit(value, problem.units[problem.goals[i].name])).join(", ")})` : "";
  const aim = problem.hasFront ? `Maximise the hypervolume${corner}` : `${goal.sense === "maximize" ? "Maximise" : "Minimise"} ${problem.words[goal.name]}`;
  const budget = [problem.budget && `${whole(problem.budget)} evaluations`, problem.seconds && `${problem.seconds} s`].filter(Boolean).join(" or ");
  const spent = alone && best ? `By ${best.solver}, seed ${best.seed}: ${whole(best.evaluations)} evaluations, ${best.cpu_seconds.toFixed(2)} s of CPU, ${best.track} track. ` : "";
  main.append(el("h1", {}, problem.problem), quiet(`${aim}. ${spent}${alone ? "It" : "Each run"} was allowed ${budget}.`));
  if (alone && best?.cause) main.append(el("p", { className: "warning" }, `This is the best that the run had found when it ended early, as ${best.status}. ${best.cause}`));
  if (problem.hasFront) return;
  const value = (design) => design?.objectives[goal.name], flagged = (name, design) => `${name}${design?.broken.length ? ", infeasible" : ""}`;
  const figures = {
    [`${problem.words[goal.name].replace(/ \(.*\)$/, "")}, ${best?.broken.length ? "least infeasible" : "best found"}`]: value(best), [(best?.rounded ?? null) === null ? "proved bound" : "continuous bound"]: best?.bound, "plain rounding": best?.rounded, [flagged("start", others.start)]: value(others.start),
    "paper's claim": problem.paper, [flagged("paper's design", others.paper)]: value(others.paper), "best known": problem.known,
  };
  main.append(cards(Object.fromEntries(Object.entries(figures).map(([label, figure]) => [label, withUnit(figure, unit)]))));
}

function bestDesign(main, problem, alone) {
  const { best, others } = problem, figures = el("div", { className: "plots figures" });
  main.append(
    el("h2", {}, problem.beams.length ? "The worst beam, and all beams overlaid" : alone ? "The design" : `Best design: ${best.solver}, seed ${best.seed}`), ...best.broken.map((rule) => el("p", { className: "bad" }, `Not feasible: ${rule}.`)), ...warningsOf(best),
    el("div", { className: "plots" }, el("div", {}, designTable(problem, { result: best, ...others }), downloadButton(best), best.notes.map(quiet)), el("div", {}, errorsOf(problem, best))), figures,
  );
  problem.figures.forEach((figure, i) => drawFigure(figures, figure, null, i === 0 && !figure.equal_axes));
  if (problem.beams.length) beamPicker(main, problem);
  if (!problem.rivals) return;
  const rivals = el("div", { className: "plots rivals" });
  main.append(el("h2", {}, "The solvers' best designs"), rivals);
  drawFigure(rivals, problem.rivals, null, true);
}

function problemPage(main, problem) {
  const alone = problem.rows.length === 1 && problem.rows[0].runs === 1;
  heading(main, problem, alone);
  if (!alone && problem.rows.length) rankings(main, problem);
  failures(main, problem);
  boxes(main, problem);
  if (problem.fronts.length) explorer(main, problem);
  else if (problem.best) bestDesign(main, problem, alone);
  if (!problem.drawable) main.append(quiet("The problem is not installed, or has changed, so its designs are not drawn."));
  if (!alone && problem.rows.length) costs(main, problem);
  progress(main, problem);
}

const PAGES = [...(DATA.problems.length > 1 ? [["Overview", overview]] : []), ...DATA.problems.map((problem) => [problem.problem, (main) => problemPage(main, problem)])];
const LINKS = PAGES.map(([name], i) => el("a", { href: `#${i}` }, name));
document.querySelector("nav").append(...LINKS);
function openPage(stay) {
  const main = document.querySelector("main"), index = PAGES[+location.hash.slice(1)] ? +location.hash.slice(1) : 0;
  main.querySelectorAll(".plot").forEach(Plotly.purge);
  main.replaceChildren();
  LINKS.forEach((link, i) => link.classList.toggle("current", i === index));
  PAGES[index][1](main);
  main.append(el("h2"), quiet(Object.entries(DATA.versions).map((pair) => pair.join(" ")).join(", ")));
  main.querySelectorAll(".js-plotly-plot").forEach((node) => Plotly.Plots.resize(node));
  if (!stay) scrollTo(0, 0);
}
addEventListener("hashchange", () => openPage(false));
openPage(false);

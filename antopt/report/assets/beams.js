// A table's beams: all in a list, and one picked.
"use strict";
function beamPicker(main, problem) {
  const { beams, goals: [goal] } = problem, nameOf = (beam) => `theta ${beam.theta_deg}, phi ${beam.phi_deg}`;
  const details = el("div", { id: "beam" }), figures = el("div", { className: "plots figures" });
  const columns = [["theta (degrees)", (beam) => beam.theta_deg, (beam) => `${beam.theta_deg}`], ["phi (degrees)", (beam) => beam.phi_deg, (beam) => `${beam.phi_deg}`], [problem.words[goal.name], (beam) => beam.objectives[goal.name]]];
  for (const [key, words] of [["bound", "bound"], ["rounded", "plain rounding"]]) if (beams.some((beam) => beam[key] !== null)) columns.push([words, (beam) => beam[key]]);
  columns.push(["", (beam) => (beam.broken.length ? "not feasible" : beam.warnings.length ? "has a warning" : "")]);
  function pick(index) {
    const beam = beams[index];
    details.replaceChildren(...beam.broken.map((rule) => el("p", { className: "bad" }, `Not feasible: ${rule}.`)), ...warningsOf(beam), designTable(problem, { [nameOf(beam)]: beam }), ...errorsOf(problem, beam));
    figures.querySelectorAll(".plot").forEach(Plotly.purge);
    figures.replaceChildren(...(beam.figures.length ? [] : [quiet("This beam was not drawn, to keep the report small and quick.")]));
    beam.figures.forEach((figure, i) => drawFigure(figures, figure, null, i === 0 && !figure.equal_axes));
  }
  const choice = chooser("Beam", beams.map((beam, i) => [`${i}`, nameOf(beam)]), "0", pick);
  main.append(el("h2", {}, "The beams"), el("div", { className: "plots" }, el("div", { className: "beams" }, table(columns, beams, 0)), el("div", {}, el("div", { className: "controls" }, choice), details)), figures);
  pick(0);
}

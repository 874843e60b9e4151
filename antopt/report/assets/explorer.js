// The Pareto explorer: fronts overlaid, limits on sliders, and the design behind each point.
"use strict";
function explorer(main, problem) {
  const goals = problem.goals.filter((goal) => goal.limit === null);
  const sign = (goal) => (goal.sense === "maximize" ? -1 : 1);
  const members = problem.fronts.flatMap((front) => front.members.map((member) => Object.assign(member, { solver: front.solver })));
  const limits = {}, axes = [goals[0], goals[1]];
  let selected = problem.fronts[0].members[problem.fronts[0].knee], pinned = null;
  const within = (member) => goals.every((goal) => !(sign(goal) * (member.objectives[goal.name] - limits[goal.name]) > 1e-9));

  const controls = el("div", { className: "controls" }), count = quiet("");
  for (const goal of goals) {
    const values = members.map((member) => member.objectives[goal.name]);
    const low = values.reduce((a, b) => Math.min(a, b)), high = values.reduce((a, b) => Math.max(a, b)), caption = el("span");
    const slider = el("input", { type: "range", min: 0, max: 200, value: sign(goal) > 0 ? 200 : 0 });
    const read = () => {
      limits[goal.name] = low + ((high - low) * slider.value) / 200;
      caption.textContent = `${goal.name} ${sign(goal) > 0 ? "at most" : "at least"} ${shown(limits[goal.name])}`;
    };
    slider.oninput = () => { read(); drawFronts(); };
    read();
    controls.append(el("label", {}, caption, slider));
  }
  if (goals.length > 2) axes.forEach((own, i) => controls.append(el("label", {}, `${"xy"[i]} axis`, el("select", {
    onchange() { axes[i] = goals[this.selectedIndex]; drawFronts(); },
  }, goals.map((goal) => el("option", { selected: goal === own }, goal.name))))));

  const top = el("div", { className: "plots" }), scatter = plotIn(top), details = top.appendChild(el("div"));
  const figures = el("div", { className: "plots figures" });
  scatter.id = "front";
  scatter.style.height = "500px";
  main.append(el("h2", {}, "Fronts"), quiet("Each solver's median run. Click a point to see its design."), controls, count, top, figures);

  function drawFronts() {
    const third = goals.find((goal) => !axes.includes(goal)), alone = problem.fronts.length === 1;
    const at = (list) => ({ x: list.map((m) => m.objectives[axes[0].name]), y: list.map((m) => m.objectives[axes[1].name]) });
    const traces = problem.fronts.map((front) => ({
      ...at(front.members), name: plain(front.solver), mode: "markers", hoverinfo: "text",
      text: front.members.map((m) => [front.solver, ...goals.map((g) => `${g.name} ${shown(m.objectives[g.name])}`)].map(plain).join("<br>")),
      marker: {
        size: 8, opacity: front.members.map((m) => (within(m) ? 0.9 : 0.1)),
        ...(third && alone ? { color: front.members.map((m) => m.objectives[third.name]), colorscale: "Viridis", colorbar: { title: { text: plain(third.name), side: "right" }, thickness: 12 } } : { color: colourOf(problem, front.solver) }),
      },
    }));
    const mark = (name, list, symbol, color, size) => list.length && traces.push({ ...at(list), name, mode: "markers", hoverinfo: "skip", marker: { symbol, color, size, line: { width: 2 } } });
    mark("knee", problem.fronts.map((front) => front.members[front.knee]), "circle-open", "#1d2733", 15);
    for (const [name, design] of Object.entries(problem.others)) mark(name, [design], "diamond-open", DATA.colours[name], 14);
    mark("selected", [selected], "square-open", DATA.colours.limit, 19);
    mark("pinned", pinned ? [pinned] : [], "square-open", DATA.colours.paper, 19);
    count.textContent = `${members.filter(within).length} of ${members.length} designs are within the limits.`;
    const axis = (goal) => ({ title: `${goal.name}, ${sign(goal) > 0 ? "lower" : "higher"} is better` });
    return draw(scatter, traces, axis(axes[0]), axis(axes[1]), { uirevision: axes.map((goal) => goal.name).join() });
  }

  function drawDesign() {
    const pin = el("button", { className: "pin", onclick() { pinned = pinned === selected ? null : selected; drawFronts(); drawDesign(); } }, pinned === selected ? "Unpin" : "Pin to compare");
    details.replaceChildren(el("h3", {}, `A design by ${selected.solver}`), ...warningsOf(selected), el("div", {}, pin, downloadButton(selected)), designTable(problem, { selected, pinned, paper: problem.others.paper }));
    figures.querySelectorAll(".plot").forEach(Plotly.purge);
    figures.replaceChildren(...(selected.figures ? [] : [quiet("This design was not drawn, to keep the report small and quick.")]));
    for (const figure of selected.figures || []) {
      const other = pinned !== selected && pinned?.figures?.find((each) => each.name === figure.name);
      drawFigure(plotIn(figures), figure, other);
      if (other && other.image) drawFigure(plotIn(figures), { ...other, x_label: `${other.x_label} (pinned)` });
    }
  }

  drawDesign();
  drawFronts().then(() => scatter.on("plotly_click", ({ points: [point] }) => {
    selected = problem.fronts[point.curveNumber]?.members[point.pointNumber] || selected;
    drawFronts();
    drawDesign();
  }));
}

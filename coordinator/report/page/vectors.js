// The figures of a run whose value is a vector. Each component's samples have the form of a run's states.

// One component or hidden state over time.
function stateFigure(run, states, name, id, title) {
  const part = { ...run, states };
  return states && timeFigure(run, states, {
    id: `${id}-${name}`, title: `${title}: ${name}`, y: { label: name },
    caption: hasAgentLines(part) ? "One line for each agent." : `Bands across ${formatCount(run.summary.agents, "agent")}.`,
    series: [...(hasAgentLines(part) ? agentLines(part, ({ y }) => y) : percentileBands(part, "y")), referenceLine(run, `reference_${name}`)],
  });
}

// The second component against the first.
function pathsFigure(run) {
  const parts = run.components.slice(0, 2).map((states) => ({ ...run, states }));
  if (parts.length < 2 || !parts.every(hasAgentLines)) return null;
  const [across, up] = parts.map((part) => agentLines(part, ({ y }) => y));
  const paths = across.map((line, agent) => ({
    ...line, points: line.points.map(({ x: time, y: x }, i) => ({ x, y: up[agent].points[i]?.y, tip: [`at ${formatQuantity(time, "s")}`] })),
  }));
  const [x, y] = run.summary.components.map(({ name }) => ({ label: name }));
  return {
    id: "paths", title: "Paths", x, y, caption: `Each agent's ${y.label} against its ${x.label}.`, note: thinningNote(run.components[0]),
    series: [...paths, { label: "start", kind: "points", colour: INK, shape: "circle", hollow: true, points: paths.map(({ points }) => points[0]) }],
  };
}

const vectorFigures = (run) => [pathsFigure(run),
  ...run.summary.components.map(({ name }, i) => stateFigure(run, run.components[i], name, "values", "Values")),
  ...(run.summary.hidden ?? []).map((name, i) => stateFigure(run, run.hidden[i], name, "hidden", "Hidden state"))];

const componentsSheet = ({ components }) => components && sheet(["Component", "Mean at the end", "Highest minus lowest"],
  components.map(({ name, final_mean: mean, final_spread: spread }) => [name, formatNumber(mean, 6), formatNumber(spread, 3)]));

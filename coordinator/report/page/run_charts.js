// The figures of one run. Each function gives a description for figure(), or nothing if the run lacks its data.

const TIME = "Time (s)";

// One column of network.csv, or a function of its rows, against time.
function overTime(table, value) {
  const of = typeof value === "string" ? (row) => toNumber(row[value]) : value;
  return records(table).map((row) => ({ x: toNumber(row.time), y: of(row) }));
}

const spreadOf = (row) => toNumber(row.spread ?? row.y_max - row.y_min);
const valueLabel = ({ problem }) => (problem === "clock" ? "Virtual clock rate (s/s)" : "Value");

// How far the records reach, which in a partial folder may be further than the summary knows.
function recordedUntil(run) {
  const lastSample = toNumber(run.network?.rows.at(-1)?.[0]);
  return greatest([run.summary.end, lastSample, run.events?.marks.at(-1)?.[0]].map((time) => time ?? 0));
}

function timeFigure(run, table, spec) {
  return {
    x: { label: TIME, min: 0, max: recordedUntil(run) || undefined },
    timeline: run.summary.timeline, note: thinningNote(table), ...spec,
  };
}

// The timeline, with the recovery of the virtual clocks in place of that of the rates.
const clockTimeline = ({ summary }) => summary.timeline?.map((entry) => ({ ...entry, recovery: entry.clock_recovery }));

const hasAgentLines = (run) => Boolean(run.states?.columns.includes("agents"));

// A line for each agent, broken where it is dead. `values` gives a sample's numbers in the order of its agents.
function agentLines(run, values) {
  const samples = records(run.states).map((sample) => ({ ...sample, shown: values(sample) }));
  return distinct(samples.flatMap(({ agents }) => agents)).map((name, i) => ({
    label: run.summary.faulty?.includes(name) ? `${name} (faulty)` : name, ...style(i),
    points: samples.map(({ time, agents, shown }) => ({ x: time, y: shown[agents.indexOf(name)] ?? null })),
  }));
}

function band(label, opacity, points) {
  return { label, kind: "band", colour: translucent(COLOURS[0], opacity), points: points.map((point) => ({ ...point, y: point.high })) };
}

function percentileBands(run, column) {
  const samples = records(run.states);
  const spanning = (low, high) => samples.map((sample) => ({ x: sample.time, low: sample[column][low], high: sample[column][high] }));
  return [band("all agents", 0.15, spanning(0, 4)), band("middle 90%", 0.3, spanning(1, 3)),
    { label: "median", colour: COLOURS[0], points: samples.map((sample) => ({ x: sample.time, y: sample[column][2] })) }];
}

// The column of network.csv, over the twin's if there is one.
function withTwin(run, label, value, index = 0) {
  return [{ label, ...style(index), points: overTime(run.network, value) },
    { label: `${label}, twin`, ...twinStyle(style(index).colour), points: overTime(run.twin_network, value) }];
}

// Where the agents should be, if network.csv has that column.
function referenceLine({ network }, column) {
  return network?.columns.includes(column) && { label: "reference", colour: INK, width: 2, dash: [6, 4], points: overTime(network, column) };
}

function trackingFigure(run) {
  if (!run.network?.columns.includes("tracking_error")) return null;
  return timeFigure(run, run.network, {
    id: "tracking-error", title: "Tracking error", y: { label: "Tracking error", log: true },
    caption: "The distance of the farthest agent from the reference.", series: withTwin(run, "error", "tracking_error"),
  });
}

function valuesFigure(run) {
  const { summary, states, network } = run;
  const range = records(network).map((row) => ({ x: toNumber(row.time), low: toNumber(row.y_min), high: toNumber(row.y_max) }));
  const series = hasAgentLines(run) ? agentLines(run, ({ y }) => y) : states ? percentileBands(run, "y")
    : [band("all agents", 0.15, range), { label: "mean", colour: COLOURS[0], points: overTime(network, "y_mean") }];
  if (!series.some(({ points }) => points.length > 0)) return null;
  const twinEdges = [...overTime(run.twin_network, "y_max"), { x: 0, y: null }, ...overTime(run.twin_network, "y_min")];
  const predicted = overTime(network, () => summary.limit);
  return timeFigure(run, states ?? network, {
    id: "values", title: summary.problem === "clock" ? "Clock rates" : "Values", y: { label: valueLabel(summary) },
    caption: hasAgentLines(run) ? "One line for each agent." : `Bands across ${formatCount(summary.agents, "agent")}.`,
    series: [...series, referenceLine(run, "reference"), { label: "predicted", colour: GREY, width: 1, dash: [1, 2], behind: true, points: predicted },
      { label: "twin's extremes", ...twinStyle(GREY), points: twinEdges }],
  });
}

function clockErrorFigure(run) {
  const errors = ({ virtual_time: clocks }) => clocks.map((clock) => clock - sum(clocks) / clocks.length);
  return run.states && timeFigure(run, run.states, {
    id: "clock-error", title: "Clock error", y: { label: "Clock error (s)" }, timeline: clockTimeline(run),
    caption: "Each virtual clock minus the mean of all.",
    series: hasAgentLines(run) ? agentLines(run, errors) : percentileBands(run, "clock_error"),
  });
}

function clockSpreadFigure(run) {
  return timeFigure(run, run.network, {
    id: "clock-spread", title: "Clock spread", y: { label: "Clock spread (s)", log: true }, timeline: clockTimeline(run),
    caption: "The latest virtual clock minus the earliest.", series: withTwin(run, "spread", "clock_spread"),
  });
}

function leaderErrorFigure(run) {
  const { summary } = run;
  return timeFigure(run, run.network, {
    id: "leader-error", title: "Error against the leader", y: { label: "Leader error (s)", log: true }, timeline: clockTimeline(run),
    caption: `The farthest virtual clock from the own clock of leader ${summary.leaders?.[0]}, which counts on while that leader is dead.`,
    series: withTwin(run, "error", "leader_error"),
  });
}

function hopsFigure({ hops, summary }) {
  const line = (label, column, index) => ({
    label, kind: "curve", ...style(index),
    points: records(hops).map((row) => ({ x: toNumber(row.hops), y: toNumber(row[column]), tip: [`${formatNumber(toNumber(row.agents), 3)} agents on average`] })),
  });
  const series = [line("mean", "mean", 0), line("largest", "max", 1)];
  const root = summary.roots?.length === 1 ? ` At the end the root is agent ${summary.roots[0]}.` : "";
  return hops && {
    id: "hops", title: "Error by hops from the root", series, note: thinningNote(hops, "distances"),
    x: { label: "Hops from the root", whole: true }, y: { label: "Error against the root (s)", log: true },
    caption: `Each virtual clock against the root's, from ${formatQuantity(summary.measure_from, "s")} on.${root}`,
  };
}

function spreadFigure(run) {
  const label = run.summary.problem === "clock" ? "Rate spread (s/s)" : "Spread";
  return timeFigure(run, run.network, {
    id: "spread", title: run.summary.problem === "clock" ? "Rate spread" : "Spread", y: { label, log: true },
    caption: `Highest minus lowest${run.summary.components ? ", in the component where that is largest" : ""}.`, series: withTwin(run, "spread", spreadOf),
  });
}

function lyapunovFigure(run) {
  const rows = records(run.network);
  const mixed = ["v1", "v2"].every((column) => rows.some((row) => row.v_lambda !== row[column]));
  const crossing = { x: run.summary.t_con, y: run.summary.t_con == null ? null : rows[0]?.v_lambda / 100 || null };
  return timeFigure(run, run.network, {
    id: "lyapunov", title: "Lyapunov functions", y: { label: "Lyapunov function", log: true },
    caption: "V₁ measures disagreement with the mean, V₂ with neighbours" + (mixed ? "; the law uses Vλ." : "."),
    series: [{ label: "t_con (1%)", kind: "points", colour: INK, shape: "circle", hollow: true, radius: 4.5, points: [crossing] },
      ...withTwin(run, "V₁", "v1"), ...withTwin(run, "V₂", "v2", 1), mixed && withTwin(run, "Vλ", "v_lambda", 2)[0]],
  });
}

function broadcastsFigure(run) {
  return timeFigure(run, run.network, {
    id: "broadcasts", title: "Broadcasts so far", y: { label: "Broadcasts", zero: true, whole: true },
    caption: "All agents together.", series: withTwin(run, "broadcasts", "broadcasts"),
  });
}

const CAUSE_SHAPES = [{ shape: "line", rotation: 90, radius: 5, stroke: 1.3 }, { shape: "triangle", radius: 3 }, { shape: "circle", radius: 2.5, hollow: true }];

function rasterFigure(run) {
  const { events, twin_events: twin, raster_agents: names, summary } = run;
  if (!events) return null;
  const series = events.causes.map((label, cause) => ({
    label, kind: "points", colour: COLOURS[cause], ...CAUSE_SHAPES[cause],
    points: events.marks.filter((mark) => mark[2] === cause).map(([x, y]) => ({ x, y })),
  }));
  series.push(twin && {
    label: "twin, any cause", kind: "points", colour: GREY, ...CAUSE_SHAPES[0], radius: 2.5, behind: true,
    points: twin.marks.map(([x, row, cause]) => ({ x, y: row + 0.3, tip: [twin.causes[cause]] })),
  });
  const slot = Math.max(events.slot, twin?.slot ?? 0);
  return timeFigure(run, null, {
    id: "raster", title: "Broadcasts by cause", wide: true, legend: true, height: Math.max(260, 110 + names.length * (twin ? 22 : 17)),
    y: { label: "Agent", names, reverse: true }, series,
    note: [names.length < summary.agents && `Shows ${names.length} of ${formatCount(summary.agents, "agent")}.`,
      slot > 0 && `Thinned to one mark for each agent and cause in ${formatQuantity(slot, "s", 2)}.`].filter(Boolean).join(" "),
  });
}

// Every bin from the first that counts something to the last.
function gapBins({ bins, per_decade: perDecade }, count) {
  const counts = new Map(bins.map(([bin, byCause]) => [bin, count(byCause)]).filter(([, y]) => y > 0));
  const edge = (bin) => 10 ** (bin / perDecade);
  const points = [];
  for (let bin = least([...counts.keys()]); bin <= greatest([...counts.keys()]); bin++) {
    points.push({ x: edge(bin + 0.5), y: counts.get(bin) ?? 0, from: edge(bin), to: edge(bin + 1) });
  }
  return points;
}

function gapsFigure({ events, twin_events: twin }) {
  return events && {
    id: "gaps", title: "Inter-event times", legend: true,
    x: { label: "Time since the agent's last broadcast (s)", log: true }, y: { label: "Broadcasts", zero: true, whole: true },
    caption: `All agents; the shortest is ${formatQuantity(events.gaps.shortest, "s", 3)}.`,
    series: [...events.causes.map((label, cause) =>
      ({ label, kind: "steps", ...style(cause), points: gapBins(events.gaps, (counts) => counts[cause]) })),
    twin && { label: "twin, any cause", kind: "steps", ...twinStyle(GREY), width: 4, points: gapBins(twin.gaps, sum) }],
  };
}

function energyFigure({ agents: table, energy, summary }) {
  if (!energy) return null;
  const spec = { id: "energy", title: "Radio energy per agent", y: { label: "Energy (J)", zero: true } };
  const caption = `Sending and receiving${summary.energy_idle > 0 ? `; idling adds ${metricText(summary, "energy_idle")} in all` : ""}.`;
  if (!table || table.total > 64) {
    return {
      ...spec, x: { label: "Percentile of agents (%)", min: 0, max: 100 },
      caption: `${caption} Agent ${energy.hungriest} uses the most.`, note: `Percentiles of ${formatCount(summary.agents, "agent")}.`,
      series: [{ label: "energy", colour: COLOURS[0], points: energy.percentiles.map((y, x) => ({ x, y })) }],
    };
  }
  const agents = records(table);
  const points = agents.map((agent, x) => ({
    x, y: toNumber(agent.energy), from: x - 0.35, to: x + 0.35, exact: true,
    tip: [`${agent.broadcasts} broadcasts, ${agent.packets_delivered} packets received`],
  }));
  return {
    ...spec, caption, x: { label: "Agent", names: agents.map(({ agent }) => agent) },
    series: [{ label: "energy", kind: "bars", colour: COLOURS[0], points }],
  };
}

function timingFigure({ timing, summary }, id, title, column, label) {
  // The first bin starts at 0 and the last may have no end, which a logarithmic axis cannot show.
  const bins = records(timing).map((bin) => {
    const from = toNumber(bin.from) || bin.to / 2, to = toNumber(bin.to) ?? 2 * from;
    return { x: Math.sqrt(from * to), y: toNumber(bin[column]), from, to };
  });
  const percentile = (suffix) => metricText(summary, `timing.${id}_${suffix}`);
  return {
    id, title, x: { label: `${title}, in real time (s)`, log: true }, y: { label, zero: true, whole: true },
    caption: `Median ${percentile("p50")}, 99th percentile ${percentile("p99")}.`,
    series: [{ label: column, kind: "bars", colour: COLOURS[0], points: bins.filter(({ y }) => y > 0) }],
  };
}

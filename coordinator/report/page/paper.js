// The page of `entrain paper`: the paper's findings, then its figures in its order.

const FINDING_TONES = new Map([["held", "good"], ["not held", "bad"], ["unclear", "doubt"]]);
const PAPER_METRICS = { n_e: "Broadcasts", t_con: "Time (s)", energy_paper: "Energy (mJ)", h2: "H₂ norm, squared", t_con_v1: "Time by V₁ (s)" };
const networkTitle = (network) => network[0].toUpperCase() + network.slice(1);

function findingsSheet(heading, findings) {
  return findings.length > 0 && element("div.findings", sheet([heading, "Verdict"], findings.map((finding) => [
    element("div", finding.claim, element("br"), element("small", finding.detail)),
    element(`strong.${FINDING_TONES.get(finding.verdict) ?? "doubt"}`, finding.verdict),
  ])));
}

function evidenceSheet(findings) {
  const rows = findings.flatMap(({ id, evidence }) => evidence.map((one) => [
    element("code", id), one.network, element("code", one.metric),
    `${one.subject}: ${formatNumber(one.subject_mean)}`, `${one.baseline}: ${formatNumber(one.baseline_mean)}`,
    unbroken(`${formatNumber(one.difference, 3)} (${formatNumber(one.low, 3)} to ${formatNumber(one.high, 3)})`), one.pairs, unbroken(one.verdict),
  ]));
  return rows.length > 0 && folded("The evidence", sheet(["Finding", "Network", "Figure", "Subject", "Baseline", "Difference (95%)", "Pairs", "Verdict"], rows));
}

function paperHeadline(summary) {
  const stated = (summary.findings ?? []).filter((finding) => finding.stated);
  const [tone, text] = sweepHeadline(summary);
  if (stated.length === 0 || tone === "bad") return [tone, text];
  const counts = [...FINDING_TONES.keys()].map((name) => [stated.filter((finding) => finding.verdict === name).length, name]);
  return [counts[0][0] === stated.length ? "good" : "doubt",
    `Of the paper's ${formatCount(stated.length, "finding")}: ${counts.filter(([count]) => count > 0).map((pair) => pair.join(" ")).join(", ")}`];
}

// The part of the runs in which something happens: a round time, `reach` times as late as the last convergence.
function paperWindow(runs, reach = 1.3) {
  const end = greatest(runs.map(recordedUntil));
  return Math.min(end, Math.ceil(reach * greatest(runs.map(({ summary }) => summary.t_con ?? end))));
}

function firstSeconds(runs, spec, reach) {
  const max = paperWindow(runs, reach);
  return withNote(between({ ...spec, x: { label: TIME } }, 0, max), max < greatest(runs.map(recordedUntil)) && `The first ${formatNumber(max)} s.`);
}

function paperClocks(runs) {
  const recorded = runs.filter(hasAgentLines);
  const clocks = (run, id, title, column) => firstSeconds(recorded, {
    id, title, y: { label: "Clock reading (s)" }, note: thinningNote(run.states), series: agentLines(run, (sample) => sample[column]),
  }, 2.5);
  return recorded.length > 0 && figures(clocks(recorded[0], "local-clocks", "Local clocks", "local_time"),
    recorded.map((run) => clocks(run, `virtual-clocks-${run.summary.law}`, `Virtual clocks, ${lawName(run.summary.law)}`, "virtual_time")));
}

function paperTriggers(runs) {
  const names = distinct(runs.flatMap((run) => run.raster_agents));
  const slot = greatest(runs.map(({ events }) => events?.slot ?? 0));
  return firstSeconds(runs, {
    y: { label: "Agent", names, reverse: true }, drawUnder: drawStripes,
    note: slot > 0 && `Thinned to one mark for each agent and cause in ${formatQuantity(slot, "s", 2)}.`,
    series: runs.map(({ summary, events, raster_agents: own, look }, i) => ({
      label: lawName(summary.law), kind: "points", ...look, radius: 2.5,
      points: (events?.marks ?? []).map(([x, row, cause]) =>
        ({ x, y: names.indexOf(own[row]) + (0.7 * (i - (runs.length - 1) / 2)) / runs.length, tip: [events.causes[cause]] })),
    })),
  });
}

function paperLyapunov(runs) {
  const relative = ({ network }) => overTime(network, "v_lambda").map(({ x, y }, _, all) => ({ x, y: y / all[0].y }));
  return firstSeconds(runs, {
    y: { label: "V(t) / V(0)", log: true }, note: thinningNote(runs[0].network),
    series: [...runs.map((run) => ({ label: lawName(run.summary.law), ...run.look, points: relative(run) })),
      { label: "1%", colour: GREY, width: 1, dash: [1, 2], points: [0, paperWindow(runs)].map((x) => ({ x, y: 0.01 })) }],
  });
}

function paperPage({ sweep, periodic, runs }) {
  const { summary } = sweep;
  const { findings = [] } = summary;
  const rows = records(sweep.means);
  const [networks, laws, sigmas] = ["topology.paper", "trigger.law", "trigger.sigma"].map((name) => summary.vary.find(({ key }) => key === name));
  if (!networks || !laws || !sigmas) return sweepPage(sweep);
  const setting = `the paper's drifts and σ = ${settings(runs[0]?.scenario).get("trigger.sigma")}`;
  const runsOn = (network) => laws.values.flatMap((law, i) =>
    runs.filter(({ name }) => name === `${network}-${law}`).map((run) => ({ ...run, look: style(i) })));
  const on = (network, all) => all.filter((row) => row[networks.key] === network);
  const eachNetwork = (id, build) => figures(networks.values.map((network) => {
    const spec = build(network);
    return spec && { ...spec, id: `${id}-${network}`, title: networkTitle(network) };
  }));
  const eachRun = (id, build) => eachNetwork(id, (network) => runsOn(network).length > 0 && build(runsOn(network)));
  const small = (node) => {
    if (node) node.classList.add("small");
    return node;
  };
  const described = (title, text, node) => node && section(title, element("p", text), node);
  const againstSigma = ([name, label]) => {
    const node = small(eachNetwork(name, (network) => {
      const spec = curveFigure(on(network, rows), name, sigmas, laws);
      return { ...spec, x: { ...spec.x, ...(!spec.x.names && { min: 0, max: 1 }) }, y: { ...spec.y, label } };
    }));
    return node && element("section", element("h3", `${metric(name).name}, `, element("code", name)), node);
  };
  const tradeOff = (network) => {
    const curve = (keys, own) => ({ kind: "curve", points: own.map((row) => costPoint(FIRST_CROSSING, keys, row)) });
    return costFigure(FIRST_CROSSING, [...seriesBy(laws, on(network, rows), (own) => curve([sigmas], own)),
      { label: "periodic", ...style(laws.values.length), ...curve([{ key: "trigger.period" }], on(network, records(periodic))) }],
    { x: { label: metricLabel("n_e_v1"), log: true } });
  };
  return [
    heading("The paper", "The paper's simulations, repeated",
      ["Xu, Nowzari and Tian, A Class of Distributed Event-Triggered Average Consensus Algorithms for Multi-Agent Systems"]),
    verdict(paperHeadline(summary), sweepRemarks(sweep)),
    findings.length > 0 && section("Findings",
      element("p", "Percentages are mean differences over the same draws; ? marks one that its 95% interval leaves open."),
      findingsSheet("The paper says", findings.filter(({ stated }) => stated)),
      findingsSheet("Beside the paper", findings.filter(({ stated }) => !stated)), evidenceSheet(findings)),
    section("The four networks", small(eachRun("network", ([run]) => topologyFigure(run)))),
    described("Local and virtual clocks", `On the random network, with ${setting}.`, paperClocks(runsOn("random"))),
    described("Trigger times", `A mark for each broadcast, with ${setting}.`, eachRun("triggers", paperTriggers)),
    described("Lyapunov functions", "Each law's own function in the same runs; t_con is where it reaches 1%.", eachRun("lyapunov", paperLyapunov)),
    rows.length > 0 && section("Against σ", element("p", `${formatCount(summary.repeat, "draw")} of the clock rates. ${INTERVALS}`),
      Object.entries(PAPER_METRICS).map(againstSigma)),
    described("Against periodic broadcasts", "All laws timed by V₁, along σ or the period. Lower left is better.", eachNetwork("trade-off", tradeOff)),
    sweepDetails(sweep),
  ];
}

// The page that sets several runs, or several sweeps, side by side.

function differencesSheet(entries) {
  const all = entries.map(({ scenario }) => settings(scenario));
  const keys = distinct(all.flatMap((one) => [...one.keys()])).filter((key) => distinct(all.map((one) => one.get(key) ?? "")).length > 1);
  const shortened = entries.some(({ scenario }) => !scenario?.whole);
  return element("div", keys.length === 0 ? element("p", "No setting differs.")
    : sheet(["Setting", ...entries.map(({ label }) => label)],
      keys.map((key) => [element("code", key), ...all.map((one) => shorten((one.get(key) || "–").replace(/(\.\d{7})\d{3,}/g, "$1…"), 120))])),
  shortened && element("p", "Long scenarios are compared by their first lines only."));
}

function comparedRuns(runs) {
  const note = distinct(runs.map(({ network }) => thinningNote(network))).filter(Boolean).join(" ");
  const x = { label: TIME, min: 0, max: greatest(runs.map(recordedUntil)) || undefined };
  const timelines = distinct(runs.map(({ summary }) => JSON.stringify((summary.timeline ?? []).map(({ at, what }) => ({ at, what })))));
  const together = (id, title, y, value, shown = runs) => ({
    id, title, x, y, note, legend: true, timeline: timelines.length === 1 ? JSON.parse(timelines[0]) : [],
    series: shown.map((run) => ({ label: run.label, ...style(runs.indexOf(run)), points: overTime(run.network, value) })),
  });
  const every = (test) => runs.every(({ summary }) => test(summary));
  const pair = every(({ clock_error: error }) => error?.mean != null) ? CLOCK_COSTS
    : every((summary) => "t_settle" in summary) ? SETTLING : FIRST_CROSSING;
  const cost = runs.map(({ label, summary }, i) =>
    ({ label, kind: "points", ...style(i), radius: 6, points: [{ x: metricValue(summary, pair[0]), y: metricValue(summary, pair[1]) }] }));
  const measured = runs.filter(hasFigures);
  return [
    section("What differs", differencesSheet(runs)),
    section("Over time", figures(
      together("lyapunov", "Disagreement", { label: "V₁", log: true }, "v1"),
      together("broadcasts", "Broadcasts so far", { label: "Broadcasts", zero: true, whole: true }, "broadcasts"),
      together("spread", "Spread", { label: "Highest minus lowest", log: true }, spreadOf),
      together("clock-spread", "Clock spread", { label: "Clock spread (s)", log: true }, "clock_spread", runs.filter(({ summary }) => summary.problem === "clock")))),
    section("Figures", figures(costFigure(pair, cost, { id: "cost", title: pairTitle(pair), caption: "Runs that have both figures. Lower left is better.", legend: true })),
      measured.length > 0 && metricsSheet(measured.map(({ label }) => label), measured.map(({ summary }) => summary))),
  ];
}

// Sweeps over the same keys share their charts, with the folder as one more key.
function comparedCurves(sweeps) {
  const note = ({ means }) => thinningNote(means, "points");
  if (distinct(sweeps.map(({ summary }) => String(summary.vary.map(({ key }) => key)))).length > 1) {
    return sweeps.map((sweep, i) =>
      section(`Curves of ${sweep.label}`, curveExplorer(frontOf(sweep.summary), sweep.summary.vary, records(sweep.means), note(sweep), `sweep-${i + 1}-`)));
  }
  const keys = sweeps[0].summary.vary.map(({ key }, i) => ({ key, values: distinct(sweeps.flatMap(({ summary }) => summary.vary[i].values)) }));
  const rows = sweeps.flatMap(({ label, means }) => records(means).map((row) => ({ ...row, folder: label })));
  const folder = { key: "folder", values: distinct(sweeps.map(({ label }) => label)) };
  return [section("Curves", curveExplorer(frontOf(sweeps[0].summary), [...keys, folder], rows, distinct(sweeps.map(note)).join(" ").trim()))];
}

// One chart for each pair of figures that some of the fronts are in.
function comparedFronts(sweeps) {
  return [...groupBy(sweeps, ({ summary }) => String(frontOf(summary))).values()].map((alike, chart) => {
    const pair = frontOf(alike[0].summary);
    const fronts = alike.map((sweep) => {
      const rows = records(sweep.front);
      const kind = distinct(rows.map(({ group }) => group)).length === 1 ? "curve" : "points";
      const points = rows.map((row) => costPoint(pair, sweep.summary.vary, row)).sort((a, b) => a.x - b.x);
      return { label: sweep.label, kind, ...style(sweeps.indexOf(sweep)), points };
    });
    const note = distinct(alike.map(({ front }) => thinningNote(front, "points"))).join(" ").trim();
    return costFigure(pair, fronts, { id: chart === 0 ? "fronts" : `fronts-${chart + 1}`, title: "Pareto fronts", caption: "Means over the seeds.", legend: true, note });
  });
}

function comparedSweeps(sweeps) {
  return [
    section("What differs between the sweeps", differencesSheet(sweeps)),
    section("The trade-off", figures(comparedFronts(sweeps))),
    ...comparedCurves(sweeps),
  ];
}

function comparisonPage({ labels, entries }) {
  const all = entries.map((entry, i) => ({ ...entry, label: labels[i] }));
  const isSweep = ({ summary }) => summary.mode === "sweep" || summary.mode === "paper";
  const runs = all.filter((entry) => !isSweep(entry)), sweeps = all.filter(isSweep);
  const remarks = all.map((entry) => {
    const [tone, text] = isSweep(entry) ? sweepHeadline(entry.summary) : runHeadline(entry);
    return [tone, `${entry.label}: ${text}`];
  });
  const troubled = remarks.filter(([tone]) => tone !== "good").length;
  const what = [runs.length > 0 && formatCount(runs.length, "run"), sweeps.length > 0 && formatCount(sweeps.length, "sweep")].filter(Boolean);
  return [
    heading("Comparison", `${what.join(" and ")} side by side`, []),
    verdict(troubled > 0 ? ["doubt", `Check ${troubled} of ${formatCount(all.length, "folder")} before you compare`] : ["good", "All are complete and settled"], remarks),
    ...(runs.length > 0 ? comparedRuns(runs) : []),
    ...(sweeps.length > 0 ? comparedSweeps(sweeps) : []),
  ];
}

// The page of a sweep.

const MOST_ROWS_LISTED = 300;

// The figures that always get a chart, of those that the rows have.
const leadingMetrics = (pair, rows) => distinct([...pair, "t_settle", "n_settle", "t_con", "n_e", "energy_radio"])
  .filter((name) => rows.length > 0 && `${name}_mean` in rows[0]);
const pairTitle = ([x, y]) => `${metric(y).name} against ${metric(x).name.toLowerCase()}`;

function sweepHeadline({ complete, counts, shard, warnings = [] }) {
  const size = `${formatCount(counts.runs, "run")} at ${formatCount(counts.points, "point")}`;
  if (!complete) return ["doubt", `Partial results: ${formatNumber(counts.runs)} of ${formatCount(counts.planned, "run")}`];
  if (counts.failed + counts.missed > 0) return ["bad", `${formatNumber(counts.failed + counts.missed)} of ${formatCount(counts.runs, "run")} failed or missed an expectation`];
  if (shard) return ["doubt", `Shard ${shard.index} of ${shard.count}: ${formatCount(counts.runs, "run")}, a part of the sweep`];
  const [short, verb, past] = "unsettled" in counts ? [counts.unsettled, "settle", "settled"] : [counts.unconverged, "converge", "converged"];
  if (short > 0) return ["doubt", `${size}; ${formatNumber(short)} did not ${verb}`];
  return warnings.length > 0 ? ["doubt", `${size}; all ${past}, with ${formatCount(warnings.length, "warning")}`] : ["good", `${size}; all ${past}`];
}

function sweepRemarks({ summary, means, troubles }) {
  const { counts, vary, warnings = [] } = summary;
  return [
    counts.failed > 0 && ["bad", `${formatCount(counts.failed, "run")} failed`],
    counts.missed > 0 && ["bad", `${formatCount(counts.missed, "run")} missed an expectation`],
    ...records(troubles).map((row) => ["bad", `${pointName(vary, row)}, seed ${row.seed}: ${row.note}`]),
    troubles?.stride > 1 && ["doubt", "Those are a sample; runs.csv has them all."],
    ...warnings.map((text) => ["doubt", text]),
    means?.stride > 1 && ["doubt", `${thinningNote(means, "points")} means.csv has them all.`],
    ...damageRemarks({ "means.csv": means, "runs.csv": troubles }),
  ].filter(Boolean);
}

// The key that suits the horizontal axis, and the one that suits separate lines.
function firstView(keys) {
  const byWorth = [...keys].sort((a, b) => Boolean(keyAxis(a).names) - Boolean(keyAxis(b).names) || b.values.length - a.values.length);
  const rest = byWorth.slice(1).filter(({ values }) => values.length <= 12);
  return { along: byWorth[0], lines: rest.find(({ key }) => key === "folder") ?? rest.find(({ key }) => key === "trigger.law") ?? rest[0] ?? null };
}

// Curves against one key with a line for each value of another; the reader chooses both and holds the rest.
function curveExplorer(pair, keys, rows, note, prefix = "") {
  if (keys.length === 0 || rows.length === 0) return null;
  const names = [...METRICS.keys()].filter((name) => rows.some((row) => meanOf(row, name) !== null));
  const leading = leadingMetrics(pair, rows);
  const view = { ...firstView(keys), further: names.includes("final_spread") && !leading.includes("final_spread") ? "final_spread" : null };
  const held = new Map(keys.map(({ key }) => [key, rows[0][key]]));
  const node = element("div");
  const change = (apply) => (value) => {
    apply(value);
    if (view.lines === view.along) view.lines = null;
    fill();
    drawFigures();
  };
  function fill() {
    const options = keys.map((key) => [key, key.key]);
    const fixed = keys.filter((key) => key !== view.along && key !== view.lines);
    const shown = rows.filter((row) => fixed.every(({ key }) => row[key] === held.get(key)));
    const others = names.filter((name) => !leading.includes(name)).map((name) => [name, metric(name).name]);
    const controls = element("div.controls",
      keys.length > 1 && [choice("Against", options, view.along, change((key) => { view.along = key; })),
        choice("A line for each", [[null, "–"], ...options.filter(([key]) => key !== view.along)], view.lines, change((key) => { view.lines = key; }))],
      fixed.map(({ key, values }) => choice(key, values.map((value) => [value, value]), held.get(key), change((value) => held.set(key, value)))),
      others.length > 0 && choice("Last chart", others, view.further, change((name) => { view.further = name; })));
    const caption = fixed.length > 0 && `At ${pointName(fixed, Object.fromEntries(held))}.`;
    const curves = [...leading, view.further].filter(Boolean).map((name) =>
      withNote({ ...curveFigure(shown, name, view.along, view.lines), id: prefix + name, caption }, note));
    node.replaceChildren(controls, figures(curves) || element("p", note || "No run has these values."));
  }
  fill();
  return node;
}

function pointsSheet(keys, rows, names) {
  const listed = sheet([...keys.map(({ key }) => key), ...names.map((name) => metric(name).name), "Runs"], rows.slice(0, MOST_ROWS_LISTED).map((row) => [
    ...keys.map(({ key }) => row[key]), ...names.map((name) => unbroken(meanText(row, name))),
    [row.runs, ...["unsettled" in row ? "unsettled" : "unconverged", "failed", "missed"].filter((count) => row[count] > 0).map((count) => `${row[count]} ${count}`)].join(", "),
  ]));
  return element("div", listed, rows.length > MOST_ROWS_LISTED && element("p", `The first ${MOST_ROWS_LISTED}; means.csv has them all.`));
}

// A thinned table may have lost points of the front, and even whole groups.
const rowsWithFront = ({ means, front }) => [...records(means), ...(means?.stride > 1 ? records(front) : [])];

// Each combination of conditions has a front of its own. Beyond a few, the reader chooses one.
function frontExplorer({ summary, means, front }) {
  const { vary } = summary, pair = frontOf(summary);
  const groups = [...groupBy(rowsWithFront({ means, front }), (row) => row.group)];
  const fronts = groupBy(records(front), (row) => row.group);
  const conditions = groups.length > 1 ? vary.filter(({ condition }) => condition) : [];
  const free = vary.filter((key) => !conditions.includes(key));
  const lines = algorithmLines(free) ?? firstView(free).lines ?? free.find((key) => keyAxis(key).names && key.values.length <= 12);
  const title = ([, rows]) => (conditions.length > 0 ? pointName(conditions, rows[0]) : pairTitle(pair));
  const node = element("div");
  function fill(shown) {
    const best = shown.flatMap(([group]) => (fronts.get(group) ?? []).sort((a, b) => meanOf(a, pair[0]) - meanOf(b, pair[0])));
    const specs = shown.map((entry) => withNote(
      frontFigure(pair, vary, lines, entry[1], fronts.get(entry[0]) ?? [], { id: `front-${entry[0]}`, title: title(entry) }), thinningNote(means, "points")));
    node.replaceChildren(figures(specs) || "", best.length > 0 ? pointsSheet(vary, best, pair)
      : element("p", "There is no front, because no point settled, and has both figures, in every run."));
  }
  if (groups.length === 0) return null;
  fill(groups.length <= 4 ? groups : groups.slice(0, 1));
  const choose = (entry) => { fill([entry]); drawFigures(); };
  return element("div", groups.length > 4 &&
    element("div.controls", choice("Conditions", groups.map((entry) => [entry, title(entry)]), groups[0], choose)), node);
}

// The two ends of the front, where there is only one.
function bestTiles({ summary, means, front }) {
  const rows = records(front), pair = frontOf(summary);
  if (rows.length === 0 || distinct(rowsWithFront({ means, front }).map(({ group }) => group)).length > 1) return null;
  return tiles(pair.map((name) => {
    const cost = (row) => (["lifetime", "holdover", "min_gap"].includes(name) ? -meanOf(row, name) : name === "clock_drift" ? Math.abs(meanOf(row, name)) : meanOf(row, name));
    const best = rows.reduce((a, b) => (cost(b) < cost(a) ? b : a));
    return [`Best in ${metric(name).name.toLowerCase()}`, pointName(summary.vary, best),
      pair.map((each) => `${metric(each).name}: ${figureText(each, meanOf(best, each))}`).join(" · ")];
  }));
}

const INTERVALS = "Marks are means over the seeds, with their 95% intervals as bands or whiskers.";

function sweepFacts({ real, repeat, seed }) {
  return [real ? "Real processes" : "Simulated", `${formatCount(repeat, "run")} at each point`, `first seed ${seed}`];
}

function sweepDetails({ summary, means, scenario }) {
  const rows = records(means);
  const largest = ["clock_error.max", "leader_error.max"].filter((name) => rows.some((row) => toNumber(row[`${name}_worst`]) !== null));
  const names = distinct([...leadingMetrics(frontOf(summary), rows).slice(0, 4), ...largest]);
  return section("Details", means && folded("Every point", pointsSheet(summary.vary, rows, names)), scenarioText(scenario));
}

function sweepPage(sweep) {
  const { summary, means } = sweep;
  const front = frontExplorer(sweep);
  const curves = curveExplorer(frontOf(summary), summary.vary, records(means), thinningNote(means, "points"));
  return [
    heading("Sweep", `Sweep over ${summary.vary.map(({ key }) => key).join(", ") || "seeds"}`, sweepFacts(summary)),
    verdict(sweepHeadline(summary), sweepRemarks(sweep)),
    bestTiles(sweep),
    front && section("The trade-off",
      element("p", "Means over the seeds. The table lists the Pareto front, the points that no other beats in both figures, with 95% intervals."), front),
    curves && section("Curves", element("p", INTERVALS), curves),
    sweepDetails(sweep),
  ];
}

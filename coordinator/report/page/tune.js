// The page of a search.

const TUNE_HEADLINES = {
  confirmed: ["good", "Found a setting, and confirmed it on new seeds"], unconfirmed: ["bad", "The best setting failed on new seeds"],
  infeasible: ["bad", "Nothing meets the bounds"], interrupted: ["doubt", "Partial results"],
};

// The figure that the search makes least or greatest, unless its cost is a weighted sum.
const soleFigure = ({ weights }) => (/^-?1$/.test(Object.values(weights).join()) ? Object.keys(weights)[0] : null);
const costColumn = (summary) => soleFigure(summary) ?? "cost";

function costLabel(summary) {
  return soleFigure(summary) ? metricLabel(soleFigure(summary))
    : Object.entries(summary.weights).map(([name, weight]) => `${formatNumber(weight)} × ${name}`).join(" + ");
}

function goalText(summary) {
  const name = soleFigure(summary);
  return name ? `${summary.weights[name] < 0 ? "Greatest" : "Least"} ${metric(name).name.toLowerCase()}` : `Least ${costLabel(summary)}`;
}

// Every trial, at the place that `x` gives it and the mean of the column `name`.
function trialSeries({ summary, trials }, x, name) {
  const point = (row) => ({
    x: x(row), y: toNumber(row[`${name}_mean`]), hollow: row.stage === "survey",
    tip: [...summary.over.map(({ key }) => `${key} = ${row[key]}`), `${row.stage}, ${formatCount(Number(row.runs), "seed")}`],
  });
  const rows = records(trials);
  const searched = (holds) => rows.filter((row) => row.stage !== "confirm" && row.holds === holds).map(point);
  const bounded = Object.keys(summary.subject_to).length > 0;
  return [
    { label: bounded ? "meets the bounds" : "trial", kind: "points", ...style(0), points: searched("1"), behind: true },
    { label: bounded ? "misses them" : "some runs gave no result", kind: "points", ...style(1), points: searched("0"), behind: true },
    {
      label: "on new seeds", kind: "points", colour: INK, shape: "rectRot", radius: 6,
      points: rows.filter(({ stage }) => stage === "confirm").map((row) => ({ ...point(row), low: toNumber(row[`${name}_low`]), high: toNumber(row[`${name}_high`]) })),
    },
  ];
}

// Logarithmic if the values span a factor of twenty.
function meansAxis({ trials }, name, label) {
  const means = records(trials).map((row) => toNumber(row[`${name}_mean`])).filter((mean) => mean !== null);
  return { label, log: least(means) > 0 && greatest(means) > 20 * least(means) };
}

const HOLLOW = "Hollow marks are from the survey, which takes two seeds.";

function boundFigure(search, name, bound) {
  const series = trialSeries(search, (row) => toNumber(row[`${costColumn(search.summary)}_mean`]), name);
  const costs = series.flatMap(({ points }) => points.map(({ x }) => x)).filter((x) => x !== null);
  const line = Object.values(bound).flatMap((y) => [{ x: least(costs), y }, { x: greatest(costs), y }, { x: greatest(costs), y: null }]).slice(0, -1);
  return costs.length > 0 && {
    id: `bound-${name}`, title: `${metric(name).name} against the cost`, caption: HOLLOW,
    x: meansAxis(search, costColumn(search.summary), costLabel(search.summary)), y: meansAxis(search, name, metricLabel(name)),
    series: [...series, { label: "bound", colour: GREY, dash: [4, 4], points: line }],
  };
}

function knobFigure(search, { key, range, values }) {
  const place = (row) => (range ? parseFloat(row[key]) : values.indexOf(row[key]));
  return {
    id: `cost-${key}`, title: `Cost against ${key}`, caption: HOLLOW, series: trialSeries(search, place, costColumn(search.summary)),
    x: range ? { label: key + (range.unit && ` (${range.unit})`), log: range.logarithmic } : { label: key, names: values },
    y: meansAxis(search, costColumn(search.summary), costLabel(search.summary)),
  };
}

function winnerTiles({ setting, figures: found }, bounds) {
  const text = (name, value) => figureText(name, value, 3);
  const limit = (name) => Object.entries(bounds[name] ?? {}).map(([side, bound]) => `; ${side.replace("_", " ")} ${text(name, bound)}`).join("");
  return tiles([...Object.entries(setting).map(([key, value]) => [key, shorten(String(value), 40), ""]),
    ...Object.entries(found).map(([name, { mean, low, high }]) =>
      [metric(name).name, text(name, mean), (low === null ? "mean" : `95%: ${text(name, low)} to ${text(name, high)}`) + limit(name)])]);
}

function trialsSheet({ summary, trials }) {
  const names = distinct([...Object.keys(summary.weights), ...Object.keys(summary.subject_to)]);
  return sheet(["Stage", ...summary.over.map(({ key }) => key), "Seeds", ...names.map((name) => metric(name).name), "Holds"], records(trials).map((row) =>
    [row.stage, ...summary.over.map(({ key }) => row[key]), row.runs, ...names.map((name) => unbroken(figureText(name, toNumber(row[`${name}_mean`])))),
      row.holds === "1" ? "yes" : row.note || "no"]));
}

function tunePage(search) {
  const { summary } = search;
  const [tone, headline] = TUNE_HEADLINES[summary.result];
  const shown = summary.best ?? summary.nearest;
  return [
    heading("Tuning", goalText(summary),
      [`Over ${summary.over.map(({ key }) => key).join(", ")}`, formatCount(summary.trials, "trial"), `${formatCount(summary.repeat, "seed")} from ${summary.seed}`]),
    verdict([tone === "good" && summary.warnings.length > 0 ? "doubt" : tone, headline],
      [[tone, summary.verdict], ...summary.warnings.map((text) => ["doubt", text]), ...damageRemarks({ "trials.csv": search.trials })]),
    shown && winnerTiles(shown, summary.subject_to),
    section("What was tried", figures(Object.entries(summary.subject_to).map(([name, bound]) => boundFigure(search, name, bound)),
      summary.over.map((knob) => knobFigure(search, knob)))),
    section("Details", search.trials && folded("Every trial", trialsSheet(search)), scenarioText(search.scenario)),
  ];
}

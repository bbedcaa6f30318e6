// What the numbers in a summary are called, their units, and what they mean. The page has them from kFigures.
const METRICS = new Map(JSON.parse(document.getElementById("figures").textContent)
  .map(([key, name, unit, help]) => [key, { name, unit, meaning: help.replaceAll("`", "") }]));

// Results from before runs had a settling time are judged by the first crossing.
const FIRST_CROSSING = ["n_e_v1", "t_con_v1"];
const SETTLING = ["n_settle", "t_settle"];
const CLOCK_COSTS = ["messages_per_hour", "clock_error.mean"];

const LAW_NAMES = new Map([["algorithm1", "Algorithm 1"], ["algorithm2", "Algorithm 2"], ["combined", "Combined"]]);

const lawName = (law) => LAW_NAMES.get(law) ?? law;
const metric = (key) => METRICS.get(key) ?? { name: key, unit: "" };
const metricLabel = (key) => metric(key).name + (metric(key).unit && ` (${metric(key).unit})`);
const metricValue = (summary, key) => key.split(".").reduce((part, name) => part?.[name], summary) ?? null;

// The unit in which tables give a figure, and its size in the figure's own unit.
const shownUnit = (key, value) => (key === "lifetime" ? ["days", DAY] : prefixed(value, metric(key).unit));

function figureText(key, value, digits = 4) {
  return key === "lifetime" && value != null ? formatQuantity(value / DAY, "days", digits) : formatQuantity(value, metric(key).unit, digits);
}

function metricText(summary, key) {
  const value = metricValue(summary, key);
  // Rates of real crystals differ from 1 by parts in a million.
  if (key === "final_mean" || key === "limit") {
    const crystals = summary.problem !== "average" && value !== null && Math.abs(value - 1) < 1e-3;
    return crystals ? formatQuantity(1e6 * (value - 1), "ppm") : formatNumber(value, 6);
  }
  return figureText(key, value, /spread|error|timing|jump/.test(key) ? 3 : 4);
}

// One row for each figure that any of the summaries has, one column for each summary.
function metricsSheet(headings, summaries) {
  const forClocks = summaries.some(({ problem }) => problem === "clock");
  const keys = [...METRICS.keys()].filter((key) => (forClocks || !key.startsWith("clock_")) &&
    summaries.some((summary) => metricValue(summary, key) !== null));
  return sheet(["Figure", ...headings, "Key"], keys.map((key) => [
    metric(key).name, ...summaries.map((summary) => unbroken(metricText(summary, key))),
    element("small", element("code", key), metric(key).meaning && `: ${metric(key).meaning}`),
  ]));
}

// What the numbers in a summary are called, their units, and what they mean.

const METRICS = new Map([
  ["clock_error.mean", "Clock error", "s", "highest minus lowest virtual clock, on average from measure_from on"],
  ["clock_error.p99", "Clock error, 99th percentile", "s"],
  ["clock_error.max", "Clock error, largest", "s"],
  ["neighbour_error.mean", "Neighbour error", "s", "the same for the worst linked pair"],
  ["neighbour_error.p99", "Neighbour error, 99th percentile", "s"],
  ["neighbour_error.max", "Neighbour error, largest", "s"],
  ["clock_drift", "Clock drift", "ppm", "of the mean virtual clock against true time"],
  ["messages_per_hour", "Messages an hour", "", "for each agent, over the whole run"],
  ["t_settle", "Settling time", "s", "until V₁ is at 1% and stays there"],
  ["n_settle", "Broadcasts to settle", "", "up to t_settle"],
  ["t_con", "Convergence time", "s", "until the law's own Lyapunov function first reaches 1%"],
  ["t_con_v1", "Convergence time by V₁", "s", "until V₁ first reaches 1%"],
  ["n_e", "Broadcasts to converge", "", "up to t_con"],
  ["n_e_v1", "Broadcasts to converge by V₁", "", "up to t_con_v1"],
  ["broadcasts", "Broadcasts in all", "", "in the whole run"],
  ["h2", "H₂ norm, squared", "", "the integral of the squared disagreement"],
  ["energy_paper", "Energy by the paper's formula", "mJ", "up to t_con"],
  ["energy_radio", "Radio energy", "J", "all agents; on a shared channel, listening and sleeping too"],
  ["energy_idle", "Idle energy", "J", "all agents"],
  ["lifetime", "Lifetime", "s", "until the first battery is empty"],
  ["radio_on", "Radio on", "", "the share of the time"],
  ["limit", "Predicted value", "", "on ideal links"],
  ["final_mean", "Common value", "", "the mean at the end"],
  ["final_error", "Final error", "", "between the common and the predicted value"],
  ["final_spread", "Final spread", "", "highest minus lowest value at the end"],
  ["clock_spread", "Clock spread", "s", "between virtual clocks at the end"],
  ["recovery", "Recovery time", "s", "after the last timeline entry"],
  ["clock_recovery", "Clock recovery time", "s", "the same for the virtual clocks"],
  ["timeouts", "Timeouts", "", "times that a neighbour was given up"],
  ["packets.sent", "Packets sent", ""],
  ["packets.duplicated", "Packets duplicated", ""],
  ["packets.delivered", "Packets delivered", ""],
  ["packets.dropped", "Packets dropped", ""],
  ["packets.collided", "Packets collided", "", "of those dropped: lost to interference"],
  ["packets.channel_busy", "Packets given up", "", "of those dropped: never sent, because the channel was busy"],
  ["packets.rejected", "Packets rejected", ""],
  ["timing.startup", "Start-up", "s", "in real time"],
  ["timing.lateness_p50", "Timer lateness, median", "s", "in real time"],
  ["timing.lateness_p99", "Timer lateness, 99th percentile", "s", "in real time"],
  ["timing.lateness_max", "Timer lateness, largest", "s", "in real time"],
  ["timing.latency_p50", "Packet latency, median", "s", "in real time"],
  ["timing.latency_p99", "Packet latency, 99th percentile", "s", "in real time"],
  ["timing.overdue", "Overdue packets", "", "that came when their receiver had gone past them"],
  ["timing.clock_uncertainty", "Clock uncertainty", "s", "between hosts"],
].map(([key, name, unit, meaning]) => [key, { name, unit, meaning }]));

// Results from before runs had a settling time are judged by the first crossing.
const FIRST_CROSSING = ["n_e_v1", "t_con_v1"];
const SETTLING = ["n_settle", "t_settle"];
const CLOCK_COSTS = ["messages_per_hour", "clock_error.mean"];

const LAW_NAMES = new Map([["algorithm1", "Algorithm 1"], ["algorithm2", "Algorithm 2"], ["combined", "Combined"]]);

const lawName = (law) => LAW_NAMES.get(law) ?? law;
const metric = (key) => METRICS.get(key) ?? { name: key, unit: "" };
const metricLabel = (key) => metric(key).name + (metric(key).unit && ` (${metric(key).unit})`);
const metricValue = (summary, key) => key.split(".").reduce((part, name) => part?.[name], summary) ?? null;

function metricText(summary, key) {
  const value = metricValue(summary, key);
  // Rates of real crystals differ from 1 by parts in a million.
  if (key === "final_mean" || key === "limit") return formatNumber(value, Math.abs(value - 1) < 1e-3 ? 9 : 6);
  return formatQuantity(value, metric(key).unit, /spread|error|timing/.test(key) ? 3 : 4);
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

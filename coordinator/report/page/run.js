// The page of one run.

// A run that was killed leaves the summary that it started with, whose figures mean nothing.
const hasFigures = ({ summary }) => summary.complete || summary.end > 0;

// What these warnings say belongs in the headline.
const FAULTS = new Map([
  ["network_split", "the network ends in pieces"], ["leader_lost", "the leader is lost"], ["no_root", "there is no root"],
  ["time_jumped", "the network's time jumped"], ["out_of_range", "the result lies outside the inputs"], ["average_moved", "the average has moved"],
  ["clocks_drift_apart", "the clocks are drifting apart"], ["clocks_drift_away", "the clocks drift away from every oscillator"],
  ["clocks_still_closing", "that includes the start-up or a recovery"], ["several_roots", "there is more than one root"],
  ["accuracy_missed", "the accuracy was missed"], ["leaders_missed", "the leaders' value was not reached"], ["message_storm", "there was a storm of messages"],
]);

// Whether the agents agreed for good, and the words for it.
function settling(summary) {
  const within = `within ${formatQuantity(summary.end, "s")}`;
  const when = (time, count) => `${metricText(summary, time)} with ${formatCount(summary[count], "broadcast")}`;
  if (summary.t_settle === undefined) {
    return [false, summary.t_con == null ? `Did not converge ${within}` : `First agreed at ${when("t_con", "n_e")}; settling was not measured`];
  }
  if (summary.tracking_error?.mean != null) {
    // Only a bound can say whether a tracking error is small enough.
    const bounded = summary.expectations.some(({ field }) => field.startsWith("tracking_error"));
    return [bounded, `${metricText(summary, "tracking_error.mean")} from the reference on average, with ${formatCount(summary.broadcasts, "broadcast")}`];
  }
  const settled = summary.t_settle !== null;
  if (summary.clock_error?.mean == null) return [settled, settled ? `Settled in ${when("t_settle", "n_settle")}` : `Did not settle ${within}`];
  // A clock protocol is judged by its clocks, since its rates may stay noisy.
  const [what, key] = summary.law === null && "clock_settle" in summary ? ["clocks", "clock_settle"] : ["rates", "t_settle"];
  return [summary[key] !== null, `Clocks ${metricText(summary, "clock_error.mean")} apart on average, at ${metricText(summary, "messages_per_hour")} messages an hour; ` +
    `${what} ${summary[key] !== null ? `settled in ${metricText(summary, key)}` : "did not settle"}`];
}

function runHeadline(run) {
  const { summary } = run;
  const missed = (summary.expectations ?? []).filter(({ met }) => !met);
  const reach = `${formatNumber(recordedUntil(run))} of ${formatQuantity(summary.duration, "s")}`;
  if (summary.failures?.length) return ["bad", summary.complete ? "The run failed" : `The run failed; partial results, ${reach}`];
  if (!summary.complete) return ["doubt", `Partial results: the records cover ${reach}`];
  if (missed.length > 0) return ["bad", `Missed ${missed.length} of ${formatCount(summary.expectations.length, "expectation")}`];
  const codes = summary.warning_codes ?? [];
  if (codes.includes("diverged")) return ["bad", "The agents diverged"];
  const [settled, words] = settling(summary);
  const fault = codes.find((code) => FAULTS.has(code));
  if (fault) return ["bad", `${words}, ${settled ? "but" : "and"} ${FAULTS.get(fault)}`];
  if (!settled) return ["doubt", words];
  return summary.warnings?.length ? ["doubt", `${words}, with ${formatCount(summary.warnings.length, "warning")}`] : ["good", words];
}

function expectationRemark({ field, side, bound, value, met, broke_at: brokeAt, agents }, seed) {
  const where = agents?.length === 2 ? `between agents ${agents.join(" and ")}` : `at agent ${agents?.[0]}`;
  const story = met ? "" : `${brokeAt == null ? "" : `; it first broke at ${formatQuantity(brokeAt, "s", 6)}, ${where}`}, with seed ${seed}`;
  return [met ? "good" : "bad", `${met ? "Met" : "Missed"} ${field} ${side === "at_least" ? "≥" : "≤"} ${figureText(field, bound)}: ` +
    `${value == null ? "it has no value" : `it is ${figureText(field, value)}`}${story}`];
}

function runRemarks(run) {
  const { summary } = run;
  const expectations = hasFigures(run) ? (summary.expectations ?? []).map((each) => expectationRemark(each, summary.seed)) : [];
  return [
    ...(summary.failures ?? []).map((text) => ["bad", text]),
    ...expectations.filter(([tone]) => tone === "bad"),
    ...(hasFigures(run) ? [] : [["doubt", "The run ended before it could work out its figures; the charts show what was recorded."]]),
    ...(summary.twin?.identical ? [["good", "Every event equals the simulated twin's."]] : []),
    ...(summary.warnings ?? []).map((text) => ["doubt", text]),
    ...damageRemarks({
      "network.csv": run.network, "states.csv": run.states, "events.csv": run.events, "agents.csv": run.energy, "links.csv": run.links,
      "hops.csv": run.hops, "tracks.csv": run.tracks,
    }),
    ...expectations.filter(([tone]) => tone === "good"),
  ];
}

function keyFigures({ summary }) {
  const clocks = summary.problem === "clock";
  const lasting = summary.t_settle !== undefined;
  const details = {
    ...(clocks && lasting && {
      "clock_error.mean": `mean from ${formatQuantity(summary.measure_from, "s")} on`, messages_per_hour: "for each agent",
    }),
    ...(summary.tracking_error?.mean != null && { "tracking_error.mean": `mean from ${formatQuantity(summary.measure_from, "s")} on` }),
    ...(summary.leader_error?.max != null && { "leader_error.max": `against leader ${shorten(summary.leaders[0], 24)}` }),
    ...(clocks && { clock_spread: "at the end" }),
    ...(summary.law === null && clocks && "clock_settle" in summary ? { clock_settle: "the error keeps its level from then on" } : lasting ? { t_settle: `first agreed at ${metricText(summary, "t_con_v1")}` } : { t_con: `by V₁: ${metricText(summary, "t_con_v1")}` }),
    ...(!(clocks && lasting) && {
      [lasting ? "n_settle" : "n_e"]: `${metricText(summary, "broadcasts")} in the whole run`, final_spread: "highest minus lowest",
    }),
    ...((!summary.components || summary.final_mean != null) && { final_mean: summary.limit == null ? "at the end" : `predicted: ${metricText(summary, "limit")}` }),
    energy_radio: "all agents",
  };
  return tiles(Object.entries(details).map(([key, detail]) =>
    [metric(key).name, metricText(summary, key), summary.twin ? `simulated twin: ${metricText(summary.twin, key)}` : detail]));
}

function timelineSection(run) {
  const { timeline = [], problem } = run.summary;
  const kinds = problem === "clock" ? { recovery: "Rates recover in", clock_recovery: "Clocks recover in" } : { recovery: "Recovers in" };
  const recovery = (entry, key) => {
    if (entry[key] != null) return formatQuantity(entry[key], "s", 3);
    return !hasFigures(run) ? "–" : entry.at > run.summary.end ? "not reached" : "did not settle";
  };
  return timeline.length > 0 && section("Timeline",
    element("p", "Charts mark each entry with a dashed line, and shade the time until the spread is back within 1% of its widest."
      + (problem === "clock" && "clock_settle" in run.summary ? " The clocks have recovered when their error is back within clock_band." : "")),
    sheet(["", "At", "What", ...Object.values(kinds)], timeline.map((entry, i) =>
      [`${i + 1}.`, formatQuantity(entry.at, "s", 6), entry.what, ...Object.keys(kinds).map((key) => recovery(entry, key))])));
}

function absenceNote(run) {
  const files = { "network.csv": run.network, "states.csv": run.states, "events.csv": run.events, "links.csv": run.links, "agents.csv": run.energy };
  const absent = Object.keys(files).filter((file) => !files[file]);
  const reason = /^record: summary$/m.test(run.scenario?.text) ? " Only record: events keeps each agent's states and broadcasts." : "";
  return absent.length > 0 && element("footer", `Some charts are left out, because the folder has no ${absent.join(", ")}.${reason}`);
}

// Most of the charts, under two fields that narrow the time that they show.
function chartsOverTime(run) {
  const end = recordedUntil(run);
  if (end === 0) return null;
  const picture = run.tracks ? tracksFigure(run) : topologyFigure(run);
  const agreement = [picture, ...(run.summary.components ? vectorFigures(run) : [valuesFigure(run)]),
    ...(run.summary.problem === "clock" ? [clockErrorFigure(run), clockSpreadFigure(run), leaderErrorFigure(run), hopsFigure(run)] : []),
    trackingFigure(run), lyapunovFigure(run), spreadFigure(run)];
  const costs = [[rasterFigure(run)], [gapsFigure(run), radioStatesFigure(run) ?? energyFigure(run), collisionsFigure(run, picture), broadcastsFigure(run)]];
  const [from, to] = [0, end].map((value) => Object.assign(element("input"), { type: "number", step: "any", min: 0, value }));
  const [upper, lower] = [element("div"), element("div")];
  function fill(min, max) {
    const narrowed = (specs) => figures(specs.map((spec) => (spec?.x.label === TIME ? between(spec, min, max) : spec))) || "";
    upper.replaceChildren(narrowed(agreement));
    lower.replaceChildren(section("Cost", radioTiles(run.summary), costs.map(narrowed)) || "");
  }
  const fields = element("div.controls", element("label", "Time from", from, " s"), element("label", "to", to, " s"));
  fields.addEventListener("change", () => {
    if (!(from.valueAsNumber < to.valueAsNumber)) [from.value, to.value] = [0, end];
    fill(from.valueAsNumber, to.valueAsNumber);
    drawFigures();
  });
  fill(0, end);
  const twin = run.twin_network && element("p", "Broad pale lines are the twin: the same scenario in virtual time.");
  return element("div", upper.firstElementChild && section("Agreement", twin, fields, upper), lower);
}

function runPage(run) {
  const { summary } = run;
  const real = summary.mode === "run";
  const clocks = summary.problem === "clock";
  return [
    heading(real ? `Real processes${summary.timing?.exact ? ", exact" : ""}` : "Simulation",
      `${clocks ? "Clock synchronisation" : summary.algorithm === "system" ? "System" : summary.components ? "Vector consensus" : "Average consensus"} of ${formatCount(summary.agents, "agent")}`,
      [summary.law ? `Law: ${lawName(summary.law)}` : `Algorithm: ${summary.algorithm}`,
        summary.leaders?.length > 0 && formatCount(summary.leaders.length, "leader"), summary.faulty && formatCount(summary.faulty.length, "faulty agent"),
        formatCount(summary.links, "directed link"), summary.radio_states && "a shared channel", formatQuantity(summary.duration, "s", 6),
        summary.timing?.speed > 0 && summary.timing.speed !== 1 && `at ${Number(summary.timing.speed.toPrecision(4))}× real time`, `seed ${summary.seed}`]),
    verdict(runHeadline(run), runRemarks(run)),
    hasFigures(run) && keyFigures(run),
    run.story && section("The hunt", element("pre", run.story.join("\n"))),
    timelineSection(run),
    chartsOverTime(run),
    section("How well the machine kept up", figures(timingFigure(run, "lateness", "Timer lateness", "timers", "Timers"),
      timingFigure(run, "latency", "Packet latency", "packets", "Packets"))),
    section("Details",
      hasFigures(run) && componentsSheet(summary),
      hasFigures(run) && (summary.twin ? metricsSheet(["Real", "Simulated twin"], [summary, summary.twin]) : metricsSheet(["Value"], [summary])),
      scenarioText(run.scenario)),
    absenceNote(run),
  ];
}

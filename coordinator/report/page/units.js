// Gives a chart's axes the units that an engineer reads: µs for small times, ppm for the rates of real crystals,
// and days for a lifetime. An axis states its plain unit at the end of its label, as in "Clock error (s)".

const DAY = 86400;
const WIDEST_CRYSTAL = 0.02;  // from a rate of 1

// How to show an axis on which the `values` lie: a value becomes (value − zero) / size.
function readableUnit(axis, values) {
  const [, name, unit] = axis.label?.match(/^(.*) \((s|s\/s)\)$/) ?? [];
  if (!unit || axis.names || axis.label === TIME || values.length === 0) return { label: axis.label };
  const within = (zero) => values.every((value) => Math.abs(value - zero) < WIDEST_CRYSTAL);
  if (unit === "s/s") return within(0) || within(1) ? { label: `${name} (ppm)`, zero: within(1) ? 1 : 0, size: 1e-6 } : { label: axis.label };
  if (name === "Lifetime") return { label: `${name} (days)`, size: DAY };
  const largest = greatest(values.map(Math.abs));
  const [shown, size] = largest < 0.1 ? prefixed(largest, "s") : ["s", 1];
  // A logarithmic axis spans several units, so each of its ticks names its own.
  if (axis.log) return least(values.filter((value) => value > 0)) < 1e-3 ? { label: name, tickUnit: "s" } : { label: axis.label };
  return { label: `${name} (${shown})`, size };
}

// A figure's description, with its points in readable units. The saved CSV keeps the plain ones.
function inReadableUnits(spec) {
  const shown = { ...spec, csv: spec.csv ?? seriesRows(spec) };
  for (const [name, keys] of [["x", ["x", "from", "to"]], ["y", ["y", "low", "high", "base"]]]) {
    const values = spec.series.flatMap(({ points }) => points.map((point) => point[name])).filter((value) => value != null);
    const { label, tickUnit, zero = 0, size = 1 } = readableUnit(spec[name], values);
    shown[name] = { ...spec[name], label, tickUnit };
    if (size === 1) continue;
    const converted = (point) => Object.fromEntries(keys.filter((key) => point[key] != null).map((key) => [key, (point[key] - zero) / size]));
    shown.series = shown.series.map((series) => ({ ...series, points: series.points.map((point) => ({ ...point, ...converted(point) })) }));
  }
  return shown;
}

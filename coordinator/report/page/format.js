// Numbers and tables: from the files, and for the reader.

// null for an empty cell, text, or a number that is not finite.
function toNumber(cell) {
  const value = cell === "" || cell == null ? NaN : Number(cell);
  return Number.isFinite(value) ? value : null;
}

// A table's rows as objects keyed by column.
function records(table) {
  return (table?.rows ?? []).map((row) => Object.fromEntries(table.columns.map((name, i) => [name, row[i]])));
}

const distinct = (values) => [...new Set(values)];
const sum = (values) => values.reduce((total, value) => total + value, 0);
const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const greatest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

function powerOfTen(exponent) {
  return "10" + String(exponent).replace(/./g, (sign) => "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"["-0123456789".indexOf(sign)]);
}

function formatNumber(value, digits = 4) {
  if (value == null) return "–";
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-3 || size >= 1e9)) {
    const [mantissa, exponent] = value.toExponential(digits - 1).split("e").map(Number);
    return `${formatNumber(mantissa, digits)}×${powerOfTen(exponent)}`;
  }
  const rounded = size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits));
  return (rounded + 0).toLocaleString("en", { maximumFractionDigits: 20 }).replace("-", "−");
}

const formatCount = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

// The unit that suits a value, and its size in the plain unit. Small seconds and joules take a prefix.
function prefixed(value, unit) {
  const step = Math.floor(Math.log10(Math.abs(value)) / 3 + 1e-9);
  const prefix = (unit === "s" || unit === "J") && ["m", "µ", "n"][-step - 1];
  return prefix ? [prefix + unit, 1000 ** step] : [unit, 1];
}

// "12 µs"
function formatQuantity(value, unit, digits = 4) {
  if (value == null || !unit) return formatNumber(value, digits);
  const [name, size] = prefixed(value, unit);
  return `${formatNumber(value / size, digits)}\u00a0${name}`;
}

function shorten(text, letters) {
  const all = [...text];
  return all.length > letters ? all.slice(0, letters - 1).join("") + "…" : text;
}

// The same rule as in the results folder: text that a spreadsheet would run gets an apostrophe.
function csvCell(value) {
  let text = String(value ?? "");
  if (/^[' ]*[=+\-@\t\r]/.test(text) && !/^-\d*\.?\d+(e[+-]?\d+)?$/i.test(text)) text = "'" + text;
  return /[,;"\n\r\t]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const csvText = (rows) => rows.map((row) => row.map(csvCell).join(",") + "\n").join("");

function thinningNote(table, what = "samples") {
  if (!table || table.stride === 1) return "";
  return `Thinned to 1 in ${formatNumber(table.stride)} of ${formatNumber(table.total)} ${what}.`;
}

// The settings of a resolved scenario by dotted key. Deeper lines count as part of the key above them.
function settings(scenario) {
  const found = new Map();
  let section = "", key = "";
  for (const line of scenario?.text.split("\n") ?? []) {
    const [, indent, name, value] = line.match(/^( {2})?(\w+):(.*)$/) ?? [];
    if (name && !indent) section = name;
    if (name) key = indent ? `${section}.${name}` : name;
    found.set(key, `${found.get(key) ?? ""} ${(name ? value : line).trim()}`.trim());
  }
  return found;
}

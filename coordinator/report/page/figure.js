// A chart with its title, its caption, and the buttons that save it.

const undrawn = [];

// Chart.js measures a canvas, so charts are drawn once their figures are in the document.
function drawFigures() {
  for (const chart of Object.values(Chart.instances)) if (!chart.canvas.isConnected) chart.destroy();
  for (const [canvas, spec] of undrawn.splice(0)) new Chart(canvas, chartConfiguration(spec));
}

// Draws on `canvas` at a size that suits a paper's column, whatever the window's, without the series that the
// reader has hidden.
function drawForSaving(canvas, spec, onScreen, devicePixelRatio) {
  const series = spec.series.filter((_, i) => onScreen.isDatasetVisible(i));
  const configuration = chartConfiguration({ ...spec, series });
  Object.assign(configuration.options, { responsive: false, devicePixelRatio });
  configuration.options.plugins.subtitle = {
    display: Boolean(spec.note), text: spec.note?.match(/\S.{0,95}(?=\s|$)/g), position: "bottom", font: { size: 10 },
  };
  configuration.plugins.push({
    id: "paper", beforeDraw: ({ ctx, width, height }) => fillBox(ctx, 0, 0, width, height, "#ffffff"),
  });
  // With a `segment` option Chart.js draws lines through the context, not through a Path2D of its own.
  for (const line of configuration.data.datasets) line.segment = {};
  return new Chart(canvas, { ...configuration, platform: Chart.BasicPlatform });
}

const savedSize = (spec) => ({ width: spec.wide ? 900 : 520, height: spec.height ?? 340 });

async function asPng(spec, onScreen) {
  const canvas = Object.assign(element("canvas"), savedSize(spec));
  const chart = drawForSaving(canvas, spec, onScreen, 4);
  const image = await new Promise((resolve) => canvas.toBlob(resolve));
  chart.destroy();
  return image;
}

function asSvg(spec, onScreen) {
  const { width, height } = savedSize(spec);
  const context = new SvgContext(width, height);
  const chart = drawForSaving(context.canvas, spec, onScreen, 1);
  const text = new XMLSerializer().serializeToString(context.root);
  chart.destroy();
  return new Blob([text], { type: "image/svg+xml" });
}

function seriesRows({ series, x, y }) {
  const extras = ["low", "high", "from", "to", "name"].filter((key) =>
    series.some(({ points }) => points.some((point) => point[key] != null && !point.exact)));
  const cell = (axis, value) => (axis.names ? axis.names[Math.round(value)] : value);
  return [["series", x.label, y.label, ...extras], ...series.flatMap(({ label, kind, points }) => points.map((point) =>
    [label, cell(x, point.x), kind === "band" ? null : cell(y, point.y), ...extras.map((key) => point[key])]))];
}

// The byte-order mark tells spreadsheets that it is UTF-8.
const asCsv = (spec) => new Blob(["\ufeff", csvText(spec.csv)], { type: "text/csv" });

function saveButton(spec, canvas, extension, contents) {
  const button = element("button", extension.toUpperCase());
  button.title = `Save as ${spec.id}.${extension}`;
  button.addEventListener("click", async () => {
    const href = URL.createObjectURL(await contents(spec, Chart.getChart(canvas)));
    Object.assign(element("a"), { href, download: `${spec.id}.${extension}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  });
  return button;
}

const withNote = (spec, note) => ({ ...spec, note: [spec.note, note].filter(Boolean).join(" ") });

// A figure's description, with only the part from `min` to `max` along x.
function between(spec, min, max) {
  const series = spec.series.map((one) => one && { ...one, points: one.points.filter(({ x }) => x >= min && x <= max) });
  return { ...spec, series, x: { ...spec.x, min, max } };
}

// Nothing if there is nothing to draw.
function figure(given) {
  const hasData = (series) => series && series.points.some(({ y }) => y != null && !(given.y.log && y <= 0));
  if (!given?.series.some(hasData)) return null;
  const spec = inReadableUnits({ ...given, series: given.series.filter(hasData) });
  const canvas = element("canvas");
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", spec.title);
  undrawn.push([canvas, spec]);
  const plot = element("div.plot", canvas);
  if (spec.height) plot.style.height = `${spec.height}px`;
  const buttons = Object.entries({ png: asPng, svg: asSvg, csv: asCsv }).map((entry) => saveButton(spec, canvas, ...entry));
  const node = element(spec.wide ? "figure.wide" : "figure", element("div.head", element("h3", spec.title), buttons),
    plot, element("figcaption", spec.caption, " ", element("em", spec.note)));
  node.id = spec.id;
  return node;
}

function figures(...specs) {
  const nodes = specs.flat().map(figure).filter(Boolean);
  return nodes.length > 0 && element("div.figures", nodes);
}

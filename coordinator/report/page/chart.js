// Turns a figure's description into a Chart.js configuration.
//
//   {id, title, caption, note, x: AXIS, y: AXIS, timeline, wide, height, legend, csv, drawUnder, drawOver, series: [SERIES]}
//
// `note` says how the data were thinned, and goes into saved images too. A series is
// {label, kind, colour, dash, shape, rotation, stroke, width, radius, hollow, behind, points: [POINT]}, a point is
// {x, y, hollow, tip, exact, name}, and a series' kind is
//   line, points, curve   joined, marked, or both; `low` and `high` give whiskers, or a curve's band
//   band                  filled from `low` to `high`
//   bars, steps           each point reaches along x from `from` to `to`; a bar rises from its `base`, or from 0

Object.assign(Chart.defaults, { color: "#485261", animation: false, maintainAspectRatio: false });
Object.assign(Chart.defaults.font, { family: "Helvetica, Arial, sans-serif", size: 12 });

function dataset(series, spec) {
  const { kind = "line", colour } = series;
  const marked = kind === "points" || kind === "curve";
  const drawable = (axis, value) => value != null && !(axis.log && value <= 0);
  return {
    label: series.label,
    data: series.points.map(({ x, y }) => ({ x, y: drawable(spec.x, x) && drawable(spec.y, y) ? y : null })),
    showLine: kind === "line" || kind === "curve",
    borderColor: colour, borderWidth: series.width ?? 1.6, borderDash: series.dash ?? [], borderJoinStyle: "round",
    backgroundColor: series.hollow ? "#ffffff" : colour,
    ...(series.points.some(({ hollow }) => hollow) &&
      { pointBackgroundColor: series.points.map(({ hollow }) => (hollow ? "#ffffff" : colour)) }),
    pointStyle: series.shape, rotation: series.rotation, pointBorderWidth: series.stroke ?? 1.2,
    pointRadius: marked ? series.radius ?? 3.5 : 0, pointHoverRadius: (series.radius ?? 3.5) + 1.5,
    order: series.behind ? 1 : 0,
    clip: marked ? 8 : 3,
  };
}

function axisText(axis, value) {
  return axis.names ? axis.names[Math.round(value)] : formatQuantity(value, axis.tickUnit, 6);
}

function tooltipLines(spec, series, point) {
  if (spec.x.hidden) return point.tip;
  const range = (axis, from, to) => `${axisText(axis, from)} to ${axisText(axis, to)}`;
  const interval = point.low != null && range(spec.y, point.low, point.high);
  const x = point.from != null && !point.exact ? range(spec.x, point.from, point.to) : axisText(spec.x, point.x);
  const y = series.kind === "band" ? interval : axisText(spec.y, point.y) + (interval ? ` (${interval})` : "");
  return [`${spec.x.label}: ${x}`, `${spec.y.label}: ${y}`, ...(point.tip ?? [])];
}

function chartConfiguration(spec) {
  const points = spec.series.flatMap((series) => series.points).filter((point) => point.y != null);
  const values = (...keys) => keys.flatMap((key) => points.map((point) => point[key])).filter((value) => value != null);
  const yValues = spec.y.log ? values("y", "high") : values("y", "low", "high");
  return {
    type: "scatter",
    data: { datasets: spec.series.map((series) => dataset(series, spec)) },
    plugins: [marksPlugin(spec)],
    options: {
      layout: { padding: { top: spec.timeline?.length ? 16 : 4, right: 8 } },
      interaction: { mode: "nearest", intersect: false },
      scales: {
        x: { ...scaleOptions(spec.x, values("x", "from", "to")), ...spec.x.options },
        y: { ...scaleOptions(spec.y, yValues), ...spec.y.options },
      },
      plugins: {
        legend: {
          display: spec.legend ?? spec.series.length > 1,
          position: "bottom",
          labels: {
            boxWidth: KEY_WIDTH, boxHeight: 12, padding: 9,
            // The keys are left blank for drawKey, which shows dash and shape together.
            generateLabels: (chart) => spec.series.map((series, datasetIndex) => ({
              text: shorten(series.label, 44), datasetIndex, hidden: !chart.isDatasetVisible(datasetIndex),
              fillStyle: "transparent", lineWidth: 0,
            })),
          },
        },
        tooltip: {
          displayColors: false,
          filter: (_, index) => index === 0,
          callbacks: {
            title: ([item]) => item?.dataset.label,
            label: ({ datasetIndex, dataIndex }) =>
              tooltipLines(spec, spec.series[datasetIndex], spec.series[datasetIndex].points[dataIndex]),
          },
        },
      },
    },
  };
}

// An axis is {label, log, names, min, max, zero, whole, reverse, hidden, tickUnit}; all are optional. With `names` the
// values are positions in that list. `zero` keeps 0 in view, and `whole` allows only whole ticks.

function logarithmicScale(axis, values) {
  const positive = values.filter((value) => value > 1e-250 && value < 1e250);
  const [smallest, largest] = positive.length ? [least(positive), greatest(positive)] : [1, 1];
  const low = Math.floor(Math.log10(smallest) + 1e-9);
  const high = Math.max(low + 1, Math.ceil(Math.log10(largest) - 1e-9));
  const step = Math.ceil((high - low) / 8);
  const factors = largest / smallest < 200 ? [1, 2, 5] : [1];
  const round = [];
  for (let exponent = Math.floor(low / step) * step; exponent < high + step; exponent += step) {
    round.push(...factors.map((factor) => Number(`${factor}e${exponent}`)));
  }
  const min = greatest(round.filter((value) => value <= smallest * (1 + 1e-8)));
  const max = least(round.filter((value) => value > min && value >= largest * (1 - 1e-8)));
  const ticks = round.filter((value) => value >= min && value <= max);
  const plain = low >= -3 && high <= 5;
  const label = (value) => {
    if (axis.tickUnit && value >= 1e-9) return formatQuantity(value, axis.tickUnit);
    const [factor, exponent] = value.toExponential(0).split("e").map(Number);
    return plain ? formatNumber(value) : (factor === 1 ? "" : `${factor}×`) + powerOfTen(exponent) + (axis.tickUnit ? ` ${axis.tickUnit}` : "");
  };
  return {
    type: "logarithmic", min, max,
    afterBuildTicks: (scale) => { scale.ticks = ticks.map((value) => ({ value })); },
    ticks: { callback: label },
  };
}

function namedScale({ names }) {
  return {
    type: "linear", min: -0.5, max: names.length - 0.5,
    afterBuildTicks: (scale) => { scale.ticks = names.map((_, value) => ({ value })); },
    ticks: { callback: (value) => shorten(names[value], 16), maxRotation: 60, autoSkipPadding: 1 },
  };
}

function linearScale(axis, values) {
  const label = (value, _, ticks) => {
    const step = ticks.length > 1 ? Math.abs(ticks[1].value - ticks[0].value) : 1;
    if (Math.abs(value) < step * 1e-6) return "0";
    return formatNumber(value, Math.min(15, 3 + Math.max(0, Math.ceil(Math.log10(Math.abs(value) / step)))));
  };
  return {
    type: "linear", min: axis.min, max: axis.max, beginAtZero: Boolean(axis.zero),
    suggestedMin: least(values), suggestedMax: greatest(values),
    ticks: { callback: label, maxTicksLimit: 9, includeBounds: false, precision: axis.whole ? 0 : undefined },
  };
}

// `values` are all those that must be in view.
function scaleOptions(axis, values) {
  const scale = (axis.names ? namedScale : axis.log ? logarithmicScale : linearScale)(axis, values);
  return {
    ...scale,
    display: !axis.hidden, reverse: Boolean(axis.reverse),
    title: { display: true, text: axis.label, color: INK },
    grid: { color: "#eceef2", borderColor: "#8a93a1", tickColor: "#8a93a1", tickLength: 5 },
    ticks: { maxRotation: 0, autoSkipPadding: 12, padding: 4, ...scale.ticks },
  };
}

// The live picture of the network. It has a canvas of its own, since it is redrawn many times a second.

const FLASH_MS = 450;
const NEUTRAL = "#aab2bf";

// Links both ways are one pair. `sides` are the links' numbers.
function linkPairs(links) {
  const byEnds = groupBy(links.map((_, link) => link), (link) => String(links[link].slice(0, 2).sort((a, b) => a - b)));
  return [...byEnds.values()].map((sides) => ({ ends: links[sides[0]].slice(0, 2), sides }));
}

function firstLivePlaces({ names, places, links }) {
  if (places.length > 0) return places;
  const columns = Math.ceil(Math.sqrt(2 * names.length));
  return links.length > 0 ? layOut(names.length, links) : names.map((_, i) => [i % columns, -Math.floor(i / columns)]);
}

function distanceToSegment([x, y], [fromX, fromY], [toX, toY]) {
  const [dx, dy] = [toX - fromX, toY - fromY];
  const along = Math.min(1, Math.max(0, ((x - fromX) * dx + (y - fromY) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(x - fromX - along * dx, y - fromY - along * dy);
}

class LiveNetwork {
  // `onSelect` is given {agent}, {pair} or {}.
  constructor(run, onSelect) {
    this.run = run;
    this.places = firstLivePlaces(run);
    this.pairs = linkPairs(run.links);
    this.extents = [[Infinity, -Infinity], [Infinity, -Infinity]];
    this.spokeAt = run.names.map(() => -Infinity);
    this.selection = {};
    this.losses = new Map();
    this.radius = run.names.length <= 24 ? 13 : run.names.length <= 150 ? 7 : 3.5;
    this.canvas = Object.assign(element("canvas"), { id: "live-network" });
    this.canvas.addEventListener("click", (event) => onSelect(this.at(event)));
    this.canvas.addEventListener("mousemove", (event) => {
      const { agent, pair } = this.at(event);
      this.canvas.style.cursor = agent !== undefined || pair ? "pointer" : "";
      this.canvas.title = (pair?.ends ?? [agent]).map((end) => run.names[end]).join(" – ");
    });
    // Twenty frames a second leave the cores to the agents.
    setInterval(() => document.hidden || this.draw(), 50);
  }

  show(state) {
    state.broadcasts.forEach((count, agent) => {
      if (count > this.state?.broadcasts[agent]) this.spokeAt[agent] = performance.now();
    });
    this.state = state;
    this.places = state.places ?? this.places;
    this.losses = new Map(state.losses);
  }

  lossOf({ sides }) {
    return greatest(sides.map((link) => this.losses.get(link) ?? this.run.links[link][2]));
  }

  pairsInRange() {
    const apart = ({ ends: [a, b] }) => Math.hypot(...this.places[a].map((value, i) => value - this.places[b][i]));
    return this.run.range === null ? this.pairs : this.pairs.filter((pair) => apart(pair) <= this.run.range);
  }

  // True positions keep their proportions, and a layout is stretched to fill the canvas.
  pixels() {
    this.extents = this.extents.map(([low, high], i) => {
      const all = this.places.map((place) => place[i]);
      return [Math.min(low, least(all)), Math.max(high, greatest(all))];
    });
    const size = [this.canvas.clientWidth, this.canvas.clientHeight];
    const fits = this.extents.map(([low, high], i) => (size[i] - 2 * this.radius - 30) / (high - low || 1));
    const stretch = this.run.places.length > 0 ? 1 : this.run.names.length > 24 ? Infinity : 1.3;
    const scales = fits.map((fit) => Math.min(fit, stretch * least(fits)));
    return this.places.map((place) => place.slice(0, 2)
      .map((value, i) => size[i] / 2 + (i ? -1 : 1) * scales[i] * (value - sum(this.extents[i]) / 2)));
  }

  at({ offsetX, offsetY }) {
    const pixels = this.pixels();
    const toAgents = pixels.map(([x, y]) => Math.hypot(x - offsetX, y - offsetY));
    if (least(toAgents) <= this.radius + 1.5) return { agent: toAgents.indexOf(least(toAgents)) };
    const pairs = this.pairsInRange();
    const toPairs = pairs.map(({ ends }) => distanceToSegment([offsetX, offsetY], ...ends.map((end) => pixels[end])));
    return least(toPairs) <= 7 ? { pair: pairs[toPairs.indexOf(least(toPairs))] } : {};
  }

  draw() {
    const { canvas } = this;
    Object.assign(canvas, { width: canvas.clientWidth * devicePixelRatio, height: canvas.clientHeight * devicePixelRatio });
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    const pixels = this.pixels();
    const ages = this.spokeAt.map((time) => (performance.now() - time) / FLASH_MS);
    this.drawLinks(context, pixels, ages);
    this.drawAgents(context, pixels, ages);
  }

  drawLinks(context, pixels, ages) {
    const line = ({ ends }) => ends.map((end) => pixels[end]);
    const width = this.pairs.length > 300 ? 0.5 : 1.4;
    const isChanged = ({ sides }) => sides.some((link) => this.losses.has(link));
    const kinds = groupBy(this.pairsInRange(), (pair) => (this.lossOf(pair) === 1 ? "cut" : isChanged(pair) ? "lossy" : "plain"));
    const styles = { plain: { colour: NEUTRAL, width }, lossy: { colour: COLOURS[4], width: 2.5, dash: [7, 3] }, cut: { colour: COLOURS[1], width: 2.5, dash: [2, 5] } };
    if (this.selection.pair) strokePaths(context, [line(this.selection.pair)], { colour: translucent(INK, 0.18), width: 11 });
    for (const [kind, pairs] of kinds) strokePaths(context, pairs.map(line), styles[kind]);
    if (this.pairs.length > 300) return;
    // A broadcast runs along its links.
    for (const [from, to] of [...kinds.get("plain") ?? [], ...kinds.get("lossy") ?? []].flatMap(({ sides }) => sides.map((link) => this.run.links[link]))) {
      const place = pixels[from].map((value, i) => value + ages[from] * (pixels[to][i] - value));
      if (ages[from] < 1) disc(context, place, 3, COLOURS[2]);
    }
  }

  drawAgents(context, pixels, ages) {
    const { radius, state, run: { names } } = this;
    const largest = greatest((state?.errors ?? []).map(Math.abs)) || 1;
    pixels.forEach((place, agent) => {
      const status = state?.statuses[agent] ?? "r";
      const error = (state?.errors[agent] ?? 0) / largest;
      if (ages[agent] < 1) disc(context, place, radius * (1.3 + 0.7 * ages[agent]), translucent(COLOURS[2], 0.55 * (1 - ages[agent])));
      if (this.selection.agent === agent) disc(context, place, radius + 4, INK);
      disc(context, place, radius, status === "r" ? NEUTRAL : GREY);
      disc(context, place, status === "r" ? radius : radius - 1.2, status === "r" ? translucent(COLOURS[error > 0 ? 1 : 0], Math.abs(error)) : "#ffffff");
      const mark = { p: "‖", d: "✕" }[status];
      const inside = radius > 10 && [...names[agent]].length <= 2 && !mark;
      if (mark) writeText(context, mark, ...place, { align: "center", size: Math.max(1.3 * radius, 10) });
      if (inside) writeText(context, names[agent], ...place, { align: "center", size: 12, colour: Math.abs(error) > 0.5 ? "#ffffff" : INK });
      else if (radius > 10) writeText(context, shorten(names[agent], 16), place[0], place[1] - 21, { align: "center", size: 12 });
    });
  }
}

function disc(context, [x, y], radius, colour) {
  context.fillStyle = colour;
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fill();
}

// As much of a canvas's 2D context as our charts use, recorded as SVG: text stays text and lines stay lines.

class SvgContext {
  #measure = document.createElement("canvas").getContext("2d");
  #saved = [];
  #path = "";

  constructor(width, height) {
    this.canvas = { width, height, style: {}, getContext: () => this };
    this.root = SvgContext.#node(null, "svg", { width, height, viewBox: `0 0 ${width} ${height}` });
    // Public fields are the drawing state, which save() and restore() copy.
    Object.assign(this, {
      group: this.root, matrix: new DOMMatrix(), dash: [], fillStyle: "#000", strokeStyle: "#000", lineWidth: 1,
      font: "10px sans-serif", textAlign: "left", textBaseline: "alphabetic",
    });
  }

  static #node(parent, tag, attributes) {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    parent?.append(node);
    return node;
  }

  // Drawing programs know no rgba(), so the opacity is given apart.
  static #paint(kind, colour) {
    const { r, g, b, a } = Chart.helpers.color(colour).rgb;
    return { [kind]: `rgb(${r},${g},${b})`, ...(a < 1 && { [`${kind}-opacity`]: a }) };
  }

  #at(x, y) {
    const point = this.matrix.transformPoint({ x, y });
    return `${point.x.toFixed(2)} ${point.y.toFixed(2)}`;
  }

  save() { this.#saved.push({ ...this }); }
  restore() { Object.assign(this, this.#saved.pop()); }
  resetTransform() { this.matrix = new DOMMatrix(); }
  setTransform(...six) { this.matrix = new DOMMatrix(six); }
  translate(x, y) { this.matrix = this.matrix.translate(x, y); }
  rotate(angle) { this.matrix = this.matrix.rotate((angle * 180) / Math.PI); }
  setLineDash(dash) { this.dash = dash; }
  clearRect() { this.root.replaceChildren(); }

  beginPath() { this.#path = ""; }
  closePath() { this.#path += "Z"; }
  moveTo(x, y) { this.#path += `M${this.#at(x, y)}`; }
  lineTo(x, y) { this.#path += `${this.#path ? "L" : "M"}${this.#at(x, y)}`; }
  rect(x, y, width, height) {
    this.#path += `M${this.#at(x, y)}L${this.#at(x + width, y)}L${this.#at(x + width, y + height)}L${this.#at(x, y + height)}Z`;
  }
  // Whole circles only.
  arc(x, y, radius) {
    const half = `A${radius} ${radius} 0 0 0 `;
    this.#path += `M${this.#at(x - radius, y)}${half}${this.#at(x + radius, y)}${half}${this.#at(x - radius, y)}`;
  }

  fill() {
    if (this.#path) SvgContext.#node(this.group, "path", { d: this.#path, ...SvgContext.#paint("fill", this.fillStyle) });
  }
  stroke() {
    if (!this.#path) return;
    SvgContext.#node(this.group, "path", {
      d: this.#path, fill: "none", ...SvgContext.#paint("stroke", this.strokeStyle), "stroke-width": this.lineWidth,
      "stroke-linejoin": "round", ...(this.dash.length > 0 && { "stroke-dasharray": this.dash.join(" ") }),
    });
  }
  clip() {
    const id = `clip${this.root.querySelectorAll("clipPath").length}`;
    SvgContext.#node(SvgContext.#node(this.group, "clipPath", { id }), "path", { d: this.#path });
    this.group = SvgContext.#node(this.group, "g", { "clip-path": `url(#${id})` });
  }

  measureText(text) {
    this.#measure.font = this.font;
    return this.#measure.measureText(text);
  }
  fillText(text, x, y) {
    const [, size, family] = this.font.match(/([\d.]+)px (.*)/);
    const drop = { top: 0.8, middle: 0.33, bottom: -0.2 }[this.textBaseline] ?? 0;
    SvgContext.#node(this.group, "text", {
      transform: this.matrix.translate(x, y + drop * size), "font-size": size, "font-family": family,
      "text-anchor": { center: "middle", right: "end" }[this.textAlign] ?? "start",
      ...SvgContext.#paint("fill", this.fillStyle),
    }).textContent = String(text).replace(/[\x00-\x1f]/g, " ");
  }
}

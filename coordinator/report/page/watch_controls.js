// The panel that steers the chosen agent or link. Its buttons inject timeline entries.

class Controls {
  constructor(run, network) {
    this.run = run;
    this.network = network;
    this.picker = choice("Agent", [[undefined, "–"], ...run.names.map((name, agent) => [agent, name])], undefined, (agent) => this.select({ agent }));
    [this.title, this.facts, this.actions] = [element("h3"), element("p"), element("div.steering")];
    this.answer = element("div");
    this.answer.setAttribute("role", "status");
    this.node = element("figure.steering", this.picker, this.title, this.facts, this.actions, this.answer);
    this.select({});
  }

  async inject(entry) {
    this.answer.replaceChildren(element("p", "…"));
    const response = await fetch("inject", { method: "POST", body: JSON.stringify(entry) }).catch(() => null);
    const text = (await response?.text()) ?? "The run has ended.";
    this.answer.replaceChildren(response?.ok ? element("p.good", `Took effect at ${formatQuantity(Number(text), "s", 7)}`) : element("p.bad", text));
  }

  // `entries` gives one, or a list of them.
  button(text, entries) {
    const button = element("button", text);
    button.addEventListener("click", async () => {
      for (const entry of [entries()].flat()) await this.inject(entry);
    });
    return button;
  }

  field(label, example, action, entry) {
    const input = Object.assign(element("input"), { value: example });
    const button = this.button(action, () => entry(input.value));
    input.addEventListener("keydown", ({ key }) => key === "Enter" && button.click());
    return element("div", element("label", element("span", label), input), button);
  }

  agentActions(agent) {
    const act = (text, status) => Object.assign(this.button(text, () => ({ [text.toLowerCase()]: agent })), { name: status });
    return [
      this.field("Rate", "1.1", "Set rate", (rate) => ({ agent, rate })),
      this.field("Clock", "0.5s", "Step", (step) => ({ agent, step })),
      element("div", act("Pause", "r"), act("Resume", "p"), act("Kill", "rp"), act("Restart", "d")),
    ];
  }

  linkActions({ ends, sides }) {
    const change = (loss) => ({ links: { between: ends.map((end) => this.run.names[end]), loss } });
    const first = sides.map((link) => this.run.links[link]);
    const mend = () => (distinct(first.map((side) => side[2])).length === 1 ? change(first[0][2])
      : first.map(([from, to, loss]) => ({ links: { from: this.run.names[from], to: this.run.names[to], loss } })));
    return [
      this.field("Loss", "50%", "Set loss", change),
      element("div", this.button("Cut", () => change("100%")), this.button("Mend", mend)),
    ];
  }

  select(selection) {
    const { agent, pair } = (this.network.selection = selection);
    const { names } = this.run;
    this.picker.lastChild.selectedIndex = (agent ?? -1) + 1;
    this.title.textContent = pair ? `Link ${pair.ends.map((end) => names[end]).join(pair.sides.length > 1 ? " ↔ " : " → ")}`
      : agent === undefined ? "Steer the run" : `Agent ${names[agent]}`;
    this.actions.replaceChildren(...(pair ? this.linkActions(pair) : agent === undefined ? [] : this.agentActions(names[agent])));
    this.answer.replaceChildren();
    this.refresh();
  }

  // A button's name lists the statuses in which it applies.
  refresh() {
    const { state, selection: { agent, pair } } = this.network;
    if (pair) this.facts.textContent = `Loses ${formatNumber(100 * this.network.lossOf(pair))}% of its packets.`;
    else if (agent === undefined) this.facts.textContent = "Click an agent or a link. What you do joins the run's timeline.";
    if (agent === undefined) return;
    const status = state?.statuses[agent] ?? "r";
    for (const button of this.actions.querySelectorAll("button[name]")) button.hidden = !button.name.includes(status);
    const error = state?.errors[agent];
    this.facts.textContent = [{ r: "Running", p: "Paused", d: "Dead" }[status], formatCount(state?.broadcasts[agent] ?? 0, "broadcast"),
      error != null && `${formatQuantity(error, this.run.problem === "clock" ? "s" : "", 3)} from the mean`].filter(Boolean).join("; ");
  }
}

// The parts of a page. Text only ever enters the document as text nodes.

// element("p.note", "some text", child, ...); children that are null, false or empty are left out.
function element(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  if (classes.length) node.classList.add(...classes);
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

function heading(kind, title, facts) {
  document.title = `${title} · Entrain`;
  return element("header", element("p.brand", `Entrain · ${kind}`), element("h1", title),
    element("p", facts.filter(Boolean).join(" · ")));
}

// A remark is [tone, text], and a tone is good, doubt or bad.
function verdict([tone, headline], remarks) {
  const items = remarks.map(([itemTone, text]) => element(`li.${itemTone}`, element("span", text)));
  return element("div.verdict", element(`strong.${tone}`, headline), items.length > 0 && element("ul", items));
}

function tiles(entries) {
  return element("div.tiles", entries.map(([label, value, detail]) =>
    element("div.tile", element("span", label), element("strong", value), element("small", detail))));
}

// Nothing if it would be empty.
function section(title, ...children) {
  return children.flat().some(Boolean) && element("section", element("h2", title), ...children);
}

function sheet(headings, rows) {
  return element(rows.length > 30 ? "div.sheet.long" : "div.sheet", element("table",
    element("thead", element("tr", headings.map((text) => element("th", text)))),
    element("tbody", rows.map((row) => element("tr", row.map((cell) => element("td", cell)))))));
}

const unbroken = (text) => element("span.figure-cell", text);
const folded = (title, ...children) => element("details", element("summary", title), ...children);

function scenarioText(scenario) {
  return scenario && folded(scenario.whole ? "Scenario" : "Scenario (shortened; all of it is in scenario.yaml)",
    element("pre", scenario.text));
}

// A drop-down list of [value, text].
function choice(label, options, chosen, onChoose) {
  const select = element("select", options.map(([, text]) => element("option", text)));
  select.selectedIndex = options.findIndex(([value]) => value === chosen);
  select.addEventListener("change", () => onChoose(options[select.selectedIndex][0]));
  return element("label", label, select);
}

// Remarks on rows that could not be read. `tables` maps file names to tables.
function damageRemarks(tables) {
  return Object.entries(tables).filter(([, table]) => table?.damaged > 0)
    .map(([file, table]) => ["doubt", `${file}: left out ${formatCount(table.damaged, "damaged row")}`]);
}

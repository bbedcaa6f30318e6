function showReport() {
  const main = document.querySelector("main");
  try {
    const data = JSON.parse(document.getElementById("data").textContent);
    const page = { run: runPage, sweep: sweepPage, tune: tunePage, paper: paperPage, comparison: comparisonPage, watch: globalThis.watchPage }[data.kind];
    main.replaceChildren(...page(data.content).filter(Boolean));
    drawFigures();
  } catch (error) {
    main.prepend(verdict(["bad", "This report could not be drawn in full"],
      [["doubt", `The files in the results folder may have been changed (${error.message}).`]]));
    throw error;
  }
}

showReport();

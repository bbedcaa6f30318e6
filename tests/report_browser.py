"""Opens reports in headless Chromium, with no network."""

import base64
import csv
import io
import shutil

import pytest

CHARTS = """
return Object.fromEntries(Object.values(Chart.instances).map((chart) => [chart.canvas.closest("figure").id, {
  x: chart.options.scales.x.title.text ?? null,
  y: chart.options.scales.y.title.text ?? null,
  ticks: chart.scales.y.ticks.map(({label}) => label),
  log: chart.scales.y.type === "logarithmic",
  series: chart.data.datasets.map(({label, data}) => [label, data.map(({x, y}) => [x, y])]),
}]));
"""

# Presses a button, and answers with the name and contents of the file that it would download.
SAVE = """
const [id, kind, done] = arguments;
URL.createObjectURL = (blob) => { window.saved = blob; return "#"; };
HTMLAnchorElement.prototype.click = function () {
  const reader = new FileReader();
  reader.onload = () => done([this.download, reader.result.split(",")[1]]);
  reader.readAsDataURL(window.saved);
};
[...document.getElementById(id).querySelectorAll("button")].find((one) => one.textContent === kind).click();
"""

TOOLTIP = """
const [id, label, index] = arguments;
const chart = Chart.getChart(document.getElementById(id).querySelector("canvas"));
const datasetIndex = chart.data.datasets.findIndex((dataset) => dataset.label === label);
chart.tooltip.setActiveElements([{datasetIndex, index}], {x: 0, y: 0});
return [...chart.tooltip.title, ...chart.tooltip.body.flatMap(({lines}) => lines)];
"""

# How dark an image is in each cell of a 4 by 4 grid.
INK = """
const [source, done] = arguments;
const image = Object.assign(new Image(), {src: source});
image.decode().then(() => {
  const context = new OffscreenCanvas(1040, 680).getContext("2d", {willReadFrequently: true});
  context.drawImage(image, 0, 0, 1040, 680);
  const cell = (i) => context.getImageData(260 * (i % 4), 170 * (i >> 2), 260, 170).data;
  done(Array.from({length: 16}, (_, i) => cell(i).reduce((ink, level) => ink + 255 - level, 0)));
});
"""


def start_browser():
    webdriver = pytest.importorskip("selenium.webdriver")
    if not (program := shutil.which("chromedriver")):
        pytest.skip("needs chromium-driver")
    options = webdriver.ChromeOptions()
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    # Chromium's sandbox does not start as root or in a container.
    for flag in ["headless=new", "no-sandbox", "disable-gpu", "disable-dev-shm-usage"]:
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    return webdriver.Chrome(service=webdriver.chrome.service.Service(program), options=options)


class Page:
    """A folder's report, open in the browser. Every step checks that the console is silent."""

    def __init__(self, browser, folder, width=1366):
        self.browser = browser
        metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        browser.get((folder / "report.html").as_uri())
        self.read_charts()
        assert self.run("return performance.getEntriesByType('resource').length") == 0
        assert self.run("return document.documentElement.scrollWidth") <= width

    def run(self, script, *arguments):
        result = self.browser.execute_script(script, *arguments)
        assert self.browser.get_log("browser") == []
        return result

    def read_charts(self):
        self.charts = {
            id: chart | {"series": dict(chart["series"])} for id, chart in self.run(CHARTS).items()
        }

    def text(self, selector="main"):
        return self.run("return document.querySelector(arguments[0]).textContent", selector).replace(
            "\xa0", " "
        )

    def points(self, chart, label):
        return [tuple(point) for point in self.charts[chart]["series"][label]]

    def tooltip(self, chart, label, index):
        return self.run(TOOLTIP, chart, label, index)

    def choose(self, label, option):
        self.browser.find_element("xpath", f"//label[text()='{label}']//option[text()='{option}']").click()
        self.read_charts()

    def enter(self, label, number):
        field = self.browser.find_element("xpath", f"//label[text()='{label}']/input")
        self.run("arguments[0].value = arguments[1]", field, number)
        self.run("arguments[0].dispatchEvent(new Event('change', {bubbles: true}))", field)
        self.read_charts()

    def save(self, chart, kind):
        name, contents = self.browser.execute_async_script(SAVE, chart, kind.upper())
        assert name == f"{chart}.{kind}"
        assert self.browser.get_log("browser") == []
        return base64.b64decode(contents)

    def ink(self, chart, kind):
        media = {"png": "image/png", "svg": "image/svg+xml"}[kind]
        source = f"data:{media};base64,{base64.b64encode(self.save(chart, kind)).decode()}"
        return self.browser.execute_async_script(INK, source)

    def saved_rows(self, chart):
        return list(csv.DictReader(io.StringIO(self.save(chart, "csv").decode("utf-8-sig"), newline="")))

// Step charts. A series is a name and [x, y] points, each of which holds until the next.

const CHART = { height: 250, left: 58, right: 18, top: 8, bottom: 24 };

/** A step of 1, 2 or 5 times a power of ten that cuts the range into at most six parts. */
function roundStep(range) {
  const power = 10 ** Math.floor(Math.log10(range / 6));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => range / step <= 6);
}

function timeAxis(chart, pixels) {
  const xs = chart.series.flatMap(({ points }) => [points[0][0], points.at(-1)[0]]);
  const [first, last] = [Math.min(...xs), Math.max(...xs)];
  if (!chart.is_day) {
    const high = Math.max(last * 1.02, 0.1);
    return { low: 0, high, step: roundStep(high), label: (x) => `${number(x)} s` };
  }
  const [low, high] = [Math.floor(first / HOUR) * HOUR, (Math.floor(last / HOUR) + 1) * HOUR];
  return { low, high, step: clockStep(high - low, pixels), label: clock };
}

function valueAxis(chart) {
  const ys = chart.series.flatMap(({ points }) => points.map(([, y]) => y));
  const [bottom, top] = chart.range ?? [0, ys.reduce((a, b) => Math.max(a, b), 6)];
  const step = roundStep(top - bottom);
  return { low: Math.floor(bottom / step) * step, high: Math.ceil(top / step) * step, step };
}

function drawChart(holder, chart) {
  const { height, left, right, top, bottom } = { ...CHART, ...chart };
  const width = Math.max(holder.clientWidth, 240);
  const [plotWidth, plotHeight] = [width - left - right, height - top - bottom];
  const [xAxis, yAxis] = [timeAxis(chart, plotWidth), valueAxis(chart)];
  const toX = (x) => left + ((x - xAxis.low) / (xAxis.high - xAxis.low)) * plotWidth;
  const toY = (y) => top + ((yAxis.high - y) / (yAxis.high - yAxis.low)) * plotHeight;
  const steps = (points) =>
    points.map(([x, y], index) => `${index ? "H" : "M"}${toX(x).toFixed(1)}${index ? "V" : " "}${toY(y).toFixed(1)}`).join("");

  const cursor = svg("line", { class: "cursor", y1: top, y2: top + plotHeight, visibility: "hidden" });
  const moment = html("b");
  const readings = chart.series.map(() => html("b"));
  function read(x) {
    const inside = x >= xAxis.low && x <= xAxis.high;
    fill(cursor, inside ? { x1: toX(x), x2: toX(x), visibility: "visible" } : { visibility: "hidden" }, []);
    moment.textContent = inside ? `at ${xAxis.label(x)}` : "";
    chart.series.forEach(({ points, note }, index) => {
      const point = points.findLast(([from]) => from <= x);
      readings[index].textContent = !inside ? note : point ? number(point[1]) : "";
    });
  }
  function follow(event) {
    const box = event.currentTarget.getBoundingClientRect();
    const pixel = ((event.clientX - box.left) * width) / box.width;
    read(xAxis.low + ((pixel - left) / plotWidth) * (xAxis.high - xAxis.low));
  }

  const legend = chart.series.map(({ name }, index) => {
    const key = svg("svg", { width: 22, height: 6 }, svg("path", { class: `series-${index}`, d: "M0 3H22" }));
    return html("span", {}, key, name, readings[index]);
  });
  const label = chart.series.map(({ name, note }) => `${name}: ${note}`).join("; ");
  const area = chart.series[0].points;
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, height, role: "img", "aria-label": label, pointermove: follow, pointerleave: () => read(NaN) },
    multiples(yAxis.step, yAxis.low - yAxis.step / 2, yAxis.high + yAxis.step / 2).flatMap((y) => [
      svg("line", { x1: left, x2: left + plotWidth, y1: toY(y), y2: toY(y) }),
      svg("text", { x: left - 6, y: toY(y) + 4, "text-anchor": "end" }, number(y)),
    ]),
    multiples(xAxis.step, xAxis.low, xAxis.high).map((x) =>
      svg("text", { x: toX(x), y: height - 6, "text-anchor": "middle" }, xAxis.label(x)),
    ),
    // An inner picture clips the lines to the plot.
    svg(
      "svg",
      { y: top - 1, height: plotHeight + 2, width, viewBox: `0 ${top - 1} ${width} ${plotHeight + 2}` },
      chart.is_day ? svg("path", { class: "area", d: `${steps(area)}H${toX(area[0][0])}Z` }) : null,
      chart.series.map(({ points }, index) => svg("path", { class: `series-${index}`, d: steps(points) })),
    ),
    chart.is_day ? null : chart.series.map(({ points }) => svg("circle", { cx: toX(points.at(-1)[0]), cy: toY(points.at(-1)[1]), r: 3 })),
    cursor,
  );
  holder.replaceChildren(html("div", { class: "legend" }, legend, moment), picture);
  read(NaN);
}

for (const holder of document.querySelectorAll("[data-chart]")) {
  const draw = () => drawChart(holder, DATA.charts[holder.dataset.chart]);
  draw();
  window.addEventListener("resize", draw);
}

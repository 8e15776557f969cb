// The map, in kilometres east and south of its first point. It draws only what the feed has: there are no tiles.

function makeMap({ points, lines, routes, empty, marks, duties }) {
  const KM_PER_DEGREE = 111.2;
  const [WIDTH, HEIGHT] = [1100, 640];
  const [lat0, lon0] = points[0];
  const eastward = KM_PER_DEGREE * Math.cos((lat0 * Math.PI) / 180);
  const spots = points.map(([lat, lon]) => [(((lon - lon0 + 540) % 360) - 180) * eastward, (lat0 - lat) * KM_PER_DEGREE]);
  const trace = (line) => lines[line].map((at, n) => `${n ? "L" : "M"}${spots[at].map((km) => km.toFixed(3))}`).join("");
  const titled = (tag, attributes, title) => svg(tag, attributes, svg("title", {}, title));

  const background = svg(
    "g",
    { class: "background" },
    routes.map(([name, own]) => titled("path", { class: "route", d: own.map(trace).join("") }, `Route ${name}`)),
    empty.map(([line, runs]) =>
      titled("path", { class: "empty", d: trace(line), "stroke-width": Math.min(4, 0.5 * Math.sqrt(runs)) }, `Empty runs: ${runs}`),
    ),
  );
  const chosen = svg("g");
  const [ground, labels] = [svg("g", {}, background, chosen), svg("g")];
  const plan = byId("map").querySelector(".plan");
  fill(plan, { viewBox: `0 0 ${WIDTH} ${HEIGHT}` }, [ground, labels]);
  const view = {};
  const rank = ({ kind }) => ["garage", "relief", "outstation"].indexOf(kind);
  marks.sort((a, b) => rank(a) - rank(b) || b.count - a.count);

  function fit(shown) {
    const [[west, east], [north, south]] = [0, 1].map((axis) =>
      shown.reduce(([low, high], spot) => [Math.min(low, spot[axis]), Math.max(high, spot[axis])], [Infinity, -Infinity]),
    );
    const scale = 0.9 * Math.min(WIDTH / Math.max(east - west, 1), HEIGHT / Math.max(south - north, 1));
    Object.assign(view, { x: (west + east) / 2, y: (north + south) / 2, scale });
    redraw();
  }

  /** The more important of two names that would overlap is shown. Zooming in makes room for the other. */
  function drawMarks(left, top) {
    const [shapes, names, taken] = [[], [], []];
    for (const { name, kind, point, count } of marks) {
      const [x, y] = [left + spots[point][0] * view.scale, top + spots[point][1] * view.scale];
      const size = kind === "garage" ? 7 : 4;
      const shape = kind === "relief" ? { cx: x, cy: y, r: size } : { x: x - size, y: y - size, width: 2 * size, height: 2 * size };
      const title = `${name}. ${kind === "relief" ? "Reliefs" : "Pull-outs"}: ${count}`;
      shapes.unshift(titled(kind === "relief" ? "circle" : "rect", { class: kind, ...shape }, title));
      const length = name.length * (kind === "garage" ? 8 : 6.5) + 12;
      const isTaken = (from, to) => taken.some(([a, b, at]) => from < b + 8 && a - 8 < to && Math.abs(at - y) < 16);
      const isLeft = x + length > WIDTH || (kind === "garage" && isTaken(x, x + length));
      const [from, to] = isLeft ? [x - length, x] : [x, x + length];
      const isInSight = x > 0 && x < WIDTH && y > 0 && y < HEIGHT;
      if (!isInSight || taken.length >= 40 || isTaken(from, to)) continue;
      taken.push([from, to, y]);
      const place = { x: x + (isLeft ? -10 : 10), y: y + 4, "text-anchor": isLeft ? "end" : "start" };
      names.push(svg("text", { ...place, class: kind === "garage" ? "strong" : "" }, name));
    }
    return [...shapes, ...names];
  }

  function redraw() {
    const [left, top] = [WIDTH / 2 - view.x * view.scale, HEIGHT / 2 - view.y * view.scale];
    ground.setAttribute("transform", `translate(${left} ${top}) scale(${view.scale})`);
    const power = 10 ** Math.floor(Math.log10(150 / view.scale));
    const km = [5, 2, 1].map((times) => times * power).find((km) => km * view.scale <= 150) ?? power;
    labels.replaceChildren(
      ...drawMarks(left, top),
      svg("path", { class: "scale", d: `M16 ${HEIGHT - 14}h${km * view.scale}` }),
      svg("text", { x: 16, y: HEIGHT - 20 }, `${number(km)} km`),
    );
  }

  const dayOf = new Map(duties);
  function showDuty(id) {
    const stretches = dayOf.get(id) ?? [];
    chosen.replaceChildren(...stretches.map(([kind, line]) => svg("path", { class: `own ${kind}`, d: trace(line) })));
    plan.classList.toggle("faded", stretches.length > 0);
    if (choice) choice.value = dayOf.has(id) ? id : "";
    const own = stretches.flatMap(([, line]) => lines[line].map((at) => spots[at]));
    fit(own.length ? own : spots);
  }

  const choice = byId("map-duty");
  if (choice) {
    fill(choice, { change: () => showDuty(choice.value) }, duties.map(([id]) => html("option", { value: id }, `Duty ${id}`)));
  }
  for (const [id, factor] of [["map-in", 1.6], ["map-out", 1 / 1.6]]) {
    byId(id).addEventListener("click", () => ((view.scale *= factor), redraw()));
  }
  plan.addEventListener("pointerdown", (event) => (plan.setPointerCapture(event.pointerId), event.preventDefault()));
  plan.addEventListener("pointermove", ({ pointerId, movementX, movementY }) => {
    if (!plan.hasPointerCapture(pointerId)) return;
    const pixels = view.scale * plan.getScreenCTM().a;
    Object.assign(view, { x: view.x - movementX / pixels, y: view.y - movementY / pixels });
    redraw();
  });
  fit(spots);
  return showDuty;
}

const showOnMap = DATA.map?.points.length ? makeMap(DATA.map) : () => {};

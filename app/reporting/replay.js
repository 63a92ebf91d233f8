// The maps, and the slider that moves them all. Users' text reaches the page as text nodes only.
"use strict";

const RECENT = 0.025; // the share of the day for which a new order or a loading stands out
const PLAY_SECONDS = 30;
const MARGIN = 35;

function add(parent, tag, attributes = {}, text = "") {
  const inSvg = tag === "svg" || parent instanceof SVGElement;
  const element = document.createElementNS(
    inSvg ? "http://www.w3.org/2000/svg" : "http://www.w3.org/1999/xhtml", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function mark(parent, className, [x, y], tooltip) {
  const group = add(parent, "g", { class: className, transform: `translate(${x} ${y})` });
  if (tooltip) add(group, "title", {}, tooltip);
  return group;
}

// The corners driven by this time; the last is where the vehicle is.
function trailAt(stops, time) {
  const trail = [stops[0].slice(0, 2)];
  for (let n = 1; n < stops.length && time > stops[n - 1][4]; n++) {
    const [x0, y0, , , depart] = stops[n - 1];
    const [x1, y1, arrive] = stops[n];
    const share = time >= arrive ? 1 : (time - depart) / (arrive - depart);
    trail.push([x0 + share * (x1 - x0), y0 + share * (y1 - y0)]);
  }
  return trail;
}

function stateAt(order, time, recent) {
  if (order.placed !== null && time < order.placed) return "unknown";
  if (time >= order.settled) return order.fate;
  return order.placed !== null && time < order.placed + recent ? "new" : "open";
}

function drawLegend(element, scene) {
  const legend = add(element, "p", { class: "legend" });
  const labels = scene.moving
    ? { new: "new", open: "to serve", served: "served", lost: "rejected or failed" }
    : { served: "served", lost: "unserved" };
  const counts = {};
  for (const [state, label] of Object.entries(labels)) {
    const item = add(legend, "span", { class: state });
    counts[state] = add(item, "b");
    item.append(` ${label}`);
  }
  if (scene.moving) add(legend, "span", { class: "van" }, "vehicle");
  if (scene.warehouses.length) add(legend, "span", { class: "store" }, "warehouse");
  if (scene.warehouses.length && scene.moving) add(legend, "span", { class: "loading" }, "loading");
  add(legend, "span", { class: "depot" }, "start");
  return counts;
}

function drawOrders(svg, scene, size) {
  const [kept, lost] = [add(svg, "g"), add(svg, "g")];
  const arm = 1.25 * Math.max(size, 5);
  return scene.orders.map((order) => {
    const layer = order.fate === "served" ? kept : lost;
    const group = mark(layer, "order", order.at, `${order.id}: ${order.note}`);
    if (scene.moving) add(group, "circle", { class: "halo", r: 2.4 * size });
    add(group, "circle", { class: "dot", r: size });
    if (layer === lost) add(group, "path", { d: `M${-arm} ${-arm}L${arm} ${arm}M${arm} ${-arm}L${-arm} ${arm}` });
    return group;
  });
}

function drawMap(element) {
  const scene = dataOf(element);
  const [width, height] = scene.size.map((side) => side + 2 * MARGIN);
  const svg = add(element, "svg", { viewBox: `${-MARGIN} ${-MARGIN} ${width} ${height}`, role: "img", "aria-label": "map" });
  const size = Math.min(7, Math.max(2, 110 / Math.sqrt(scene.orders.length + 1)));
  const crowded = scene.routes.length > 30;
  const trails = scene.routes.map((route) => {
    const faint = scene.moving ? (crowded ? 0.15 : 0.4) : 0.85;
    const line = add(svg, "polyline", { stroke: route.colour, "stroke-width": size / 2.4, opacity: faint });
    add(line, "title", {}, route.vehicle);
    return line;
  });
  const orders = drawOrders(svg, scene, size);
  for (const at of scene.depots) add(mark(svg, "depot", at, "start"), "path", { d: "M0 -19L19 0L0 19L-19 0Z" });
  for (const { id, at } of scene.warehouses) {
    add(mark(svg, "store", at, id), "rect", { x: -9, y: -9, width: 18, height: 18, rx: 3 });
  }
  const loadings = scene.routes.flatMap(({ stops }) => stops.filter((stop) => stop[5] && scene.moving))
    .map(([x, y, , begin]) => ({ begin, ring: add(svg, "circle", { class: "loading", cx: x, cy: y, r: 24 }) }));
  const vehicles = (scene.moving ? scene.routes : []).map((route) => {
    const dot = add(svg, "circle", { class: "vehicle", r: crowded ? 8 : 13, fill: route.colour });
    add(dot, "title", {}, route.vehicle);
    return dot;
  });
  const counts = drawLegend(element, scene);

  function show(time, recent) {
    const tally = {};
    scene.orders.forEach((order, n) => {
      const state = stateAt(order, time, recent);
      tally[state] = (tally[state] ?? 0) + 1;
      if (orders[n].dataset.state !== state) orders[n].dataset.state = state;
    });
    for (const [state, count] of Object.entries(counts)) count.textContent = tally[state] ?? 0;
    scene.routes.forEach(({ stops }, n) => {
      const trail = trailAt(stops, time);
      trails[n].setAttribute("points", trail.join(" "));
      vehicles[n]?.setAttribute("cx", trail.at(-1)[0]);
      vehicles[n]?.setAttribute("cy", trail.at(-1)[1]);
    });
    for (const { begin, ring } of loadings) ring.classList.toggle("on", time >= begin && time < begin + recent);
  }
  show(Infinity, 0);
  return scene.moving ? show : () => {};
}

function markTime(plot, time) {
  const { xaxis, yaxis } = plot._fullLayout;
  const cursor = plot.querySelector(".cursor") ?? add(plot, "div", { class: "cursor" });
  const left = xaxis.l2p(time);
  cursor.hidden = left < 0 || left > xaxis._length;
  cursor.style.cssText = `left:${xaxis._offset + left}px;top:${yaxis._offset}px;height:${yaxis._length}px`;
}

function timeText(time, byClock) {
  const two = (number) => String(Math.floor(number)).padStart(2, "0");
  return byClock ? `${two(time / 60)}:${two(time % 60)}` : time.toFixed(time < 1000 ? 1 : 0);
}

function drawClock(element, maps) {
  const { first, last, now, clock, live } = dataOf(element);
  const button = add(element, "button", { type: "button" }, "Play");
  const slider = add(element, "input", { type: "range", min: first, max: last, step: "any", "aria-label": "time" });
  const readout = add(element, "output");
  const plots = [...document.querySelectorAll(".timed")];
  let playing = false;

  function show() {
    const time = slider.valueAsNumber;
    readout.textContent = timeText(time, clock);
    for (const map of maps) map(time, RECENT * (last - first));
    for (const plot of plots) plot.drawn.then(() => markTime(plot, time));
  }
  function play(on) {
    playing = on;
    button.textContent = on ? "Pause" : "Play";
  }
  function frame(before) {
    requestAnimationFrame((moment) => {
      if (!playing) return;
      slider.valueAsNumber += ((moment - (before ?? moment)) / 1000 / PLAY_SECONDS) * (last - first);
      show();
      if (slider.valueAsNumber < last - 1e-9 * (last - first)) frame(moment);
      else play(false);
    });
  }
  button.addEventListener("click", () => {
    const untouched = slider.valueAsNumber === opening;
    if (!playing && (untouched || slider.valueAsNumber >= last - 1e-9 * (last - first))) slider.value = first;
    play(!playing);
    frame();
  });
  slider.addEventListener("input", show);
  for (const plot of plots) plot.drawn.then(() => plot.on("plotly_afterplot", show));
  slider.value = now;
  const opening = slider.valueAsNumber;
  show();

  // A live page keeps up with the day, unless its reader is looking at another time.
  if (live) {
    setInterval(async () => {
      const answer = await fetch(new URL(live.status_url, location.origin + location.pathname)).catch(() => null);
      const changed = answer?.ok && (await answer.json()).revision !== live.revision;
      if (changed && slider.valueAsNumber === opening) location.reload();
    }, 2000);
  }
}

{
  const maps = [...document.querySelectorAll(".map")].map(drawMap);
  const clock = document.querySelector(".clock");
  if (clock) drawClock(clock, maps);
}

// Brings the page to life: its figures, its maps, the slider that moves them, and a live day's news.
"use strict";

const RECENT = 0.025; // the share of the day for which a new order or a loading stands out
const PLAY_SECONDS = 30;
const POLL_MILLISECONDS = 2000;

function drawPlot(element) {
  const { data, layout } = dataOf(element);
  element.drawn = Plotly.newPlot(element, data, layout, { responsive: true, displayModeBar: false });
}

function markTime(plot, time) {
  if (!plot.isConnected) return;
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
  const back = add(element, "button", { type: "button", hidden: "" }, "Now");
  const plots = [...document.querySelectorAll(".timed")];
  let playing = false;

  // The slider rounds its value, and the opening time must stay exact.
  const isAtOpening = () => slider.valueAsNumber === opening;
  const isAtEnd = () => slider.valueAsNumber >= last - 1e-9 * (last - first);
  function show() {
    const time = isAtOpening() ? now : slider.valueAsNumber;
    readout.textContent = timeText(time, clock);
    back.hidden = !live || isAtOpening();
    for (const map of maps) map.show(time, RECENT * (last - first));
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
      if (isAtEnd()) play(false);
      else frame(moment);
    });
  }
  button.addEventListener("click", () => {
    if (!playing && (isAtOpening() || isAtEnd())) slider.value = first;
    play(!playing);
    frame();
  });
  back.addEventListener("click", () => {
    play(false);
    slider.value = now;
    show();
  });
  slider.addEventListener("input", show);
  for (const plot of plots) plot.drawn.then(() => plot.on("plotly_afterplot", show));
  slider.value = now;
  const opening = slider.valueAsNumber;
  show();
  if (live) keepUp(live, maps, () => isAtOpening() && !playing);
}

// A live page takes in each revision, unless its reader is looking at another time.
async function keepUp(live, maps, isAtPresent) {
  const here = location.origin + location.pathname; // without a login, which fetch refuses
  const get = (url) => fetch(url).then((answer) => (answer.ok ? answer.text() : null)).catch(() => null);
  for (;;) {
    await new Promise((wake) => setTimeout(wake, POLL_MILLISECONDS));
    const status = await get(new URL(live.status_url, here));
    document.body.classList.toggle("offline", status === null);
    if (status === null || JSON.parse(status).revision === live.revision || !isAtPresent()) continue;
    const page = await get(here);
    if (page && isAtPresent()) return takeIn(new DOMParser().parseFromString(page, "text/html"), maps);
  }
}

// All is replaced but the maps, which keep their view, their picked vehicle and their popup.
function takeIn(page, maps) {
  const [old, fresh] = [document, page].map((own) => own.querySelector("main"));
  const scenes = [...fresh.querySelectorAll(".map")].map(dataOf);
  const scrolled = window.scrollY;
  for (const plot of old.querySelectorAll(".plot")) Plotly.purge(plot);
  const swap = (kept, twin) => {
    [...kept.children].forEach((child, n) => {
      if (child.querySelector(".map")) swap(child, twin.children[n]);
      else if (!child.matches(".map")) child.replaceWith(document.importNode(twin.children[n], true));
    });
  };
  swap(old, fresh);
  maps.forEach((map, n) => map.update(scenes[n]));
  start(maps);
  window.scrollTo(window.scrollX, scrolled);
}

// A figure was drawn for the window, and must shrink to the paper.
window.addEventListener("beforeprint", () => {
  for (const svg of document.querySelectorAll(".plot .main-svg")) {
    svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
  }
});
window.addEventListener("afterprint", () => {
  for (const svg of document.querySelectorAll(".plot .main-svg")) svg.removeAttribute("viewBox");
});

function start(maps) {
  document.querySelectorAll(".plot").forEach(drawPlot);
  const clock = document.querySelector(".clock");
  if (clock) drawClock(clock, maps);
}

start([...document.querySelectorAll(".map")].map((element) => new RouteMap(element, dataOf(element))));

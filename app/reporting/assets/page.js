// Brings a report to life: its figures, its maps, and the slider that moves them.
"use strict";

// A figure was drawn for the window, and must shrink to the paper.
window.addEventListener("beforeprint", () => {
  for (const svg of document.querySelectorAll(".plot .main-svg")) {
    svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
  }
});
window.addEventListener("afterprint", () => {
  for (const svg of document.querySelectorAll(".plot .main-svg")) svg.removeAttribute("viewBox");
});

const maps = [...document.querySelectorAll(".map")].map((element) => new RouteMap(element, dataOf(element)));
for (const plot of document.querySelectorAll(".plot")) drawPlot(plot, dataOf(plot));
for (const element of document.querySelectorAll(".clock")) new Clock(element, maps).update(dataOf(element));

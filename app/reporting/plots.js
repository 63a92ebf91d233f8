// Draws each plotly figure of the page from the data inside its element.
"use strict";

function dataOf(element) {
  return JSON.parse(element.querySelector("script").textContent);
}

for (const element of document.querySelectorAll(".plot")) {
  const { data, layout } = dataOf(element);
  element.drawn = Plotly.newPlot(element, data, layout, { responsive: true, displayModeBar: false });
}

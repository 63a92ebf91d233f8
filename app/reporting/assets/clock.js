// The slider that moves the maps through a day, and the figures on which it marks its time.
"use strict";

const RECENT = 0.025; // the share of the day for which a new order or a loading stands out
const PLAY_SECONDS = 30;

// Drawn again, a figure keeps its zoom. Under a finger it has none, so that a swipe scrolls the page.
function drawPlot(element, { data, layout }) {
  const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
  // Plotly drops a reader's zoom once it is given another range, so a zoomed axis gets its old one.
  element.ranges ??= {};
  for (const axis of ["xaxis", "yaxis"].filter((own) => layout[own]?.range)) {
    const isZoomed = String(element.layout?.[axis].range) !== String(element.ranges[axis]);
    if (!isZoomed) element.ranges[axis] = layout[axis].range;
    layout[axis].range = [...element.ranges[axis]];
  }
  element.drawn = Plotly.react(element, data, { ...layout, dragmode, uirevision: "kept" }, { responsive: true, displayModeBar: false });
  return element.drawn;
}

function markTime(plot, time) {
  const { xaxis, yaxis } = plot._fullLayout;
  const cursor = plot.querySelector(".cursor") ?? add(plot, "div", { class: "cursor" });
  const left = xaxis.l2p(time);
  cursor.hidden = left < 0 || left > xaxis._length;
  cursor.style.cssText = `left:${xaxis._offset + left}px;top:${yaxis._offset}px;height:${yaxis._length}px`;
}

// `onLeave` hears whether the slider stands anywhere but at the present.
class Clock {
  constructor(element, maps, onLeave = () => {}) {
    Object.assign(this, { maps, onLeave, time: null, isPlaying: false }); // a time of null follows the present
    this.button = addButton(element, "Play", () => this.play(!this.isPlaying));
    this.slider = add(element, "input", { type: "range", step: "any", "aria-label": "time" });
    this.readout = add(element, "output", { "aria-live": "off" });
    this.slider.addEventListener("input", () => this.goTo(this.slider.valueAsNumber));
  }

  // `day` is from `slider` in figures.py.
  update(day) {
    this.day = day;
    Object.assign(this.slider, { min: day.first, max: day.last });
    this.goTo(this.time);
  }

  goTo(time) {
    this.time = time;
    const { first, last, now } = this.day;
    const shown = time ?? now;
    this.slider.value = shown;
    this.readout.textContent = this.slider.ariaValueText = this.text(shown);
    for (const map of this.maps) map.show(shown, RECENT * (last - first));
    for (const plot of document.querySelectorAll(".timed")) plot.drawn?.then(() => this.mark(plot));
    this.onLeave(time !== null);
  }

  goToPresent() {
    this.play(false);
    this.goTo(null);
  }

  mark(plot) {
    plot.follower ??= plot.on("plotly_afterplot", () => this.mark(plot));
    markTime(plot, this.time ?? this.day.now);
  }

  play(isPlaying) {
    this.isPlaying = isPlaying;
    this.button.textContent = isPlaying ? "Pause" : "Play";
    cancelAnimationFrame(this.frame);
    if (!isPlaying) return;
    if (this.time === null || this.time >= this.day.last - 1e-9 * (this.day.last - this.day.first)) this.goTo(this.day.first);
    const step = (before) => (moment) => {
      const { first, last } = this.day;
      this.goTo(Math.min(last, this.time + ((moment - (before ?? moment)) / 1000 / PLAY_SECONDS) * (last - first)));
      if (this.time === last) this.play(false);
      else this.frame = requestAnimationFrame(step(moment));
    };
    this.frame = requestAnimationFrame(step());
  }

  // As `Wording.time` has it: the minute that has begun, and +1 on the next day.
  text(time) {
    const { byClock, changes } = this.day;
    if (!byClock) return String(Number(time.toFixed(2)));
    const minutes = Math.floor(Math.round(time * 60) / 60) + (changes.findLast(([since]) => since <= time)?.[1] ?? 0);
    const [days, two] = [Math.floor(minutes / 1440), (number) => String(Math.floor(number)).padStart(2, "0")];
    return `${two((minutes % 1440) / 60)}:${two(minutes % 60)}${days ? ` +${days}` : ""}`;
  }
}

// What the map draws. All of it goes on one canvas, which stays smooth with thousands of stops.
"use strict";

const INK = "#1c2530";
const ALARM = "#d32f3c";
const NEW = "#f2a516";
const GREY = "#8d99a8";
const FAINT = "#c3cad3";

const OUTLINES = {
  circle: (pen, r) => pen.arc(0, 0, r, 0, 2 * Math.PI),
  square: (pen, r) => pen.rect(-0.9 * r, -0.9 * r, 1.8 * r, 1.8 * r),
  diamond: (pen, r) => polygon(pen, [[0, -r], [r, 0], [0, r], [-r, 0]]),
  triangle: (pen, r) => polygon(pen, [[0, -1.35 * r], [1.25 * r, 0.85 * r], [-1.25 * r, 0.85 * r]]),
  arrow: (pen, r) => polygon(pen, [[r, 0], [-0.8 * r, 0.8 * r], [-0.35 * r, 0], [-0.8 * r, -0.8 * r]]),
  cross(pen, r) {
    for (const side of [-r, r]) {
      pen.moveTo(-r, side);
      pen.lineTo(r, -side);
    }
  },
};

function polygon(pen, corners) {
  for (const [x, y] of corners) pen.lineTo(x, y);
  pen.closePath();
}

// Leaflet's canvas knows only circles. `_updatePath` is private to it, so its version is fixed.
const Mark = L.CircleMarker.extend({
  // A look is {shape, size, fill, edge, width, label, ink, halo, angle, isInert}; null hides the mark.
  setLook(look) {
    const key = JSON.stringify(look);
    if (key === this.key) return;
    this.redraw(); // clears the old extent
    Object.assign(this, { look, key });
    this.setRadius(look ? 1.4 * look.size + (look.halo ? 5 : 0) : 0);
  },

  _containsPoint(point) {
    return Boolean(this.look) && !this.look.isInert && point.distanceTo(this._point) <= this.look.size + 5;
  },

  _updatePath() {
    if (!this.look || !this._renderer._drawing || this._empty()) return;
    const { shape, size, fill, edge, width = 2, label, ink, halo, angle = 0 } = this.look;
    const pen = this._renderer._ctx;
    pen.save();
    pen.translate(this._point.x, this._point.y);
    pen.rotate(angle);
    pen.setLineDash([]);
    if (halo) {
      Object.assign(pen, { globalAlpha: 0.4, fillStyle: halo });
      pen.beginPath();
      OUTLINES.circle(pen, size + 7);
      pen.fill();
    }
    Object.assign(pen, { globalAlpha: 1, fillStyle: fill, strokeStyle: edge, lineWidth: width });
    Object.assign(pen, { lineCap: "round", lineJoin: "round" });
    pen.beginPath();
    OUTLINES[shape](pen, size);
    if (fill) pen.fill();
    pen.stroke();
    if (label) {
      const font = `700 ${label.length > 2 ? 9 : 11}px system-ui, sans-serif`;
      Object.assign(pen, { fillStyle: ink, font, textAlign: "center", textBaseline: "middle" });
      pen.fillText(label, 0, shape === "triangle" ? 2 : 0.5);
    }
    pen.restore();
  },
});

// A route as one line, and how far along it the vehicle is at any time.
class Track {
  constructor(stops, onEarth) {
    const halts = stops.filter((stop) => stop.kind !== "break");
    const squeeze = onEarth ? Math.cos((halts[0].at[0] * Math.PI) / 180) : 1;
    this.breaks = stops.filter((stop) => stop.kind === "break");
    this.points = [halts[0].at];
    this.lengths = [0]; // from the start to each point
    this.legs = halts.slice(1).map((stop, n) => {
      const from = this.lengths.at(-1);
      for (const point of [...stop.way, stop.at]) {
        const [north, east] = this.points.at(-1);
        this.lengths.push(this.lengths.at(-1) + Math.hypot(point[0] - north, (point[1] - east) * squeeze));
        this.points.push(point);
      }
      return { depart: halts[n].depart, arrive: stop.arrive, from, to: this.lengths.at(-1) };
    });
  }

  // The line behind the vehicle, and the line ahead. They meet where it is.
  splitAt(time) {
    const leg = this.legs.find(({ arrive }) => time < arrive);
    if (!leg) return [this.points, []];
    const share = time <= leg.depart ? 0 : this.driven(leg, time) / (this.driven(leg, leg.arrive) || 1);
    const length = leg.from + share * (leg.to - leg.from);
    const next = this.lengths.findIndex((reached) => reached > length);
    if (next < 0) return [this.points, []];
    const part = (length - this.lengths[next - 1]) / (this.lengths[next] - this.lengths[next - 1]);
    const here = this.points[next - 1].map((value, axis) => value + part * (this.points[next][axis] - value));
    return [[...this.points.slice(0, next), here], [here, ...this.points.slice(next)]];
  }

  // The vehicle stands still during a break on the way.
  driven({ depart }, until) {
    const rests = this.breaks.map((rest) => Math.min(rest.depart, until) - Math.max(rest.begin, depart));
    return rests.reduce((time, rest) => time - Math.max(rest, 0), until - depart);
  }
}

// The map of one plan or day, from a scene of scenes.py. It knows nothing of the page round it.
//
//   const map = new RouteMap(element, scene, onOrder);  with onOrder, a popup has a button that calls it
//   map.show(time);     the day at that time; at first, all of it
//   map.pick(choice);   one route by its number, "unserved", or null for all
//   map.open(order);    go to an order by its id, and tell of it
//   map.update(scene);  another revision of the plan, in the same view
"use strict";

const SHAPES = { order: "circle", pickup: "triangle", warehouse: "square" };
const ROOM_FOR_A_NUMBER = 2200; // square pixels of the view for each stop in it
const NUMBER_WIDTH = 20; // pixels
const MOST_HIDDEN = 10; // numbers that others may cover
const MOST_NAMED = 15; // vehicles whose names stay on the map
const OSM = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';

class RouteMap {
  constructor(element, scene, onOrder = null) {
    Object.assign(this, { time: Infinity, recent: 0, choice: null, onOrder });
    element.routeMap = this;
    this.panel = new Panel(element, this);
    this.leaflet = L.map(this.panel.view, {
      crs: scene.onEarth ? L.CRS.EPSG3857 : L.CRS.Simple,
      renderer: L.canvas({ padding: 0.25 }),
      minZoom: scene.onEarth ? 1 : -40,
      maxZoom: scene.onEarth ? 20 : 40,
      zoomSnap: 0.25,
      scrollWheelZoom: false,
      trackResize: false,
      fadeAnimation: false, // or each revision would show the old names beside the new for a moment
    });
    this.layers = L.layerGroup().addTo(this.leaflet);
    this.addBackground(scene);
    // The wheel scrolls the page until the map has been clicked.
    this.leaflet.on("focus click", () => this.leaflet.scrollWheelZoom.enable());
    this.leaflet.on("blur", () => this.leaflet.scrollWheelZoom.disable());
    this.leaflet.on("moveend", () => this.paint());
    this.update(scene);
    this.fit();
    // Until it is moved, the map stays fitted. So it may also be made out of sight, as in a notebook.
    new ResizeObserver(() => {
      const isFitted = this.fitted === this.position();
      this.leaflet.invalidateSize();
      if (isFitted) this.fit();
    }).observe(this.panel.view);
  }

  update(scene) {
    const picked = this.routes?.[this.choice]?.vehicle;
    this.scene = scene;
    this.layers.clearLayers();
    this.routes = scene.routes.map((route, number) => this.addRoute(route, number));
    this.bases = [
      ...scene.depots.map((depot) => this.addBase(depot, { shape: "diamond", size: 12, fill: "#fff", edge: INK })),
      ...scene.warehouses.map((store) => this.addBase(store, { shape: "square", size: 9, fill: INK, edge: "#fff" })),
    ];
    const visits = this.routes.flatMap((route) => route.stops.map((stop) => Object.assign(stop, { route })));
    this.stops = [...visits.filter((stop) => stop.number), ...scene.unserved];
    for (const stop of this.stops) stop.mark = this.addMark(stop.at, () => this.tell(stop.at, stop));
    for (const [number, route] of this.routes.entries()) {
      route.van = this.addMark(route.track.points[0], () => this.pick(number)).bindTooltip(() => add(null, "span", {}, route.vehicle));
    }
    const seen = scene.trackedAt === null ? [] : [...scene.seen, ...this.reckoned()];
    const isRunning = ({ vehicle }) => !scene.breakdowns.some((own) => own.vehicle === vehicle);
    this.seen = seen.filter(isRunning).map((own) => this.addSeen(own, seen.length <= MOST_NAMED));
    this.breakdowns = scene.breakdowns.map((own) => this.addBreakdown(own));
    if (picked !== undefined) this.choice = this.routes.find((route) => route.vehicle === picked)?.number ?? null;
    if (scene.streets || scene.tiles) this.leaflet.attributionControl.removeAttribution(OSM).addAttribution(OSM);
    this.restack();
    this.panel.update();
    this.show(this.time, this.recent);
    this.retell();
  }

  // An order stands out for `recent` after it is placed, and a warehouse after a loading begins.
  show(time, recent = 0) {
    if (this.scene.moving) Object.assign(this, { time, recent });
    const isPlanned = this.time >= this.scene.plannedAt;
    for (const route of this.routes) {
      const [behind, ahead] = route.track.splitAt(this.time);
      route.behind.setLatLngs(behind);
      route.ahead.setLatLngs(isPlanned || this.choice === route.number ? ahead : []);
      route.van.setLatLng(behind.at(-1));
      route.heading = ahead.length ? this.angle(ahead[0], ahead[1]) : null;
    }
    this.panel.count(this.stops.filter((stop) => stop.kind !== "pickup" && stop.order).map((stop) => this.state(stop)));
    this.paint();
  }

  pick(choice) {
    this.choice = choice;
    this.leaflet.closePopup();
    this.restack();
    this.panel.clearSearch();
    this.show(this.time, this.recent);
    this.fit();
  }

  open(order) {
    const stop = this.stops.findLast((own) => own.order === order);
    if (stop) this.goTo(stop);
    return Boolean(stop);
  }

  goTo(stop) {
    if (!this.isChosen(stop)) {
      this.choice = null;
      this.restack();
      this.panel.list();
      this.show(this.time, this.recent);
    }
    this.leaflet.setView(stop.at, Math.max(this.leaflet.getZoom(), this.homeZoom + 1), { animate: false });
    this.tell(stop.at, stop);
  }

  fit() {
    const { depots, warehouses, unserved, onEarth } = this.scene;
    const places = (this.choice === "unserved" ? unserved : [...this.stops, ...depots, ...warehouses]).map(({ at }) => at);
    const routes = this.routes.filter(({ number }) => this.choice === null || this.choice === number);
    const lines = routes.flatMap(({ track }) => track.points);
    const bounds = L.latLngBounds(typeof this.choice === "number" ? lines : [...places, ...lines]);
    if (!bounds.isValid()) return;
    const isPoint = bounds.getNorthEast().equals(bounds.getSouthWest(), 0);
    const maxZoom = onEarth ? 17 : isPoint ? this.homeZoom ?? 0 : undefined;
    this.leaflet.fitBounds(bounds, { padding: [22, 22], maxZoom, animate: false });
    if (this.choice === null) this.homeZoom = this.leaflet.getZoom();
    this.fitted = this.position();
  }

  position() {
    return `${this.leaflet.getZoom()} ${this.leaflet.getPixelBounds().min}`;
  }

  addBackground({ onEarth, tiles }) {
    this.leaflet.attributionControl.setPrefix(false);
    if (onEarth) L.control.scale({ imperial: false }).addTo(this.leaflet);
    if (!tiles) return;
    const attribution = add(null, "span", {}, `tiles from ${tiles.host.replace("{s}.", "")}`).innerHTML;
    L.tileLayer(tiles.url, { attribution, maxNativeZoom: 19, maxZoom: 20 }).addTo(this.leaflet);
  }

  addRoute(route, number) {
    const line = (style) =>
      L.polyline([], { color: route.colour, ...style })
        .bindTooltip(() => add(null, "span", {}, `${route.vehicle}: ${route.summary}`), { sticky: true })
        .on("click", () => this.pick(this.choice === number ? null : number))
        .addTo(this.layers);
    const track = new Track(route.stops, this.scene.onEarth);
    return { ...route, number, track, ahead: line({ dashArray: "2 7" }), behind: line({}) };
  }

  // Where the vehicles that have no fresh position should be, by their last stop and the plan.
  // Those at a depot are left out, as they would cover it and each other.
  reckoned() {
    const { seen, trackedAt, depots } = this.scene;
    return this.routes
      .filter((route) => !seen.some(({ vehicle }) => vehicle === route.vehicle))
      .map(({ vehicle, colour, track }) => ({ vehicle, colour, at: track.splitAt(trackedAt)[0].at(-1), when: "estimated" }))
      .filter(({ at }) => !depots.some((depot) => L.latLng(depot.at).equals(at)));
  }

  // Where a vehicle last said it was. It points at its next stop.
  addSeen({ vehicle, colour, at, when, isStale }, isNamed) {
    const route = this.routes.find((own) => own.vehicle === vehicle);
    const next = route?.stops.find((stop) => stop.isOpen && stop.kind !== "break");
    const mark = this.addMark(at, () => route && this.pick(route.number));
    const isOld = Boolean(isStale && next);
    const name = () => add(null, "bdi", {}, isNamed && !isOld ? vehicle : `${vehicle}, ${when}`);
    mark.bindTooltip(name, { permanent: isNamed, direction: "right", offset: [10, 0], className: isOld ? "name stale" : "name" });
    const [fill, edge] = isOld ? ["#fff", GREY] : [colour, INK];
    return { route, mark, look: { shape: "arrow", size: 13, fill, edge, angle: next ? this.angle(at, next.at) : 0 } };
  }

  addBreakdown(breakdown) {
    const mark = this.addMark(breakdown.at, () => this.tell(breakdown.at, breakdown));
    const name = () => add(null, "bdi", {}, `${breakdown.vehicle}, broken down`);
    mark.bindTooltip(name, { permanent: true, direction: "right", offset: [12, 0], className: "name broken" });
    return { ...breakdown, mark };
  }

  addBase({ id, at }, look) {
    const mark = this.addMark(at, () => this.tell(at, { title: id, facts: {} }));
    mark.setLook(look);
    return mark;
  }

  addMark(at, onClick) {
    return new Mark(at, { bubblingMouseEvents: false }).on("click", onClick).addTo(this.layers);
  }

  // What is picked lies on top. Of all routes' stops, none may hide a depot or a warehouse.
  restack() {
    const routes = this.routes.filter((route) => this.isChosen({ route }));
    const marks = this.stops.filter((stop) => this.isChosen(stop)).map((stop) => stop.mark);
    const places = this.choice === null ? [...marks, ...this.bases] : [...this.bases, ...marks];
    const lines = routes.flatMap(({ ahead, behind }) => [ahead, behind]);
    const vehicles = [...routes.map(({ van }) => van), ...[...this.seen, ...this.breakdowns].map(({ mark }) => mark)];
    for (const layer of [...lines, ...places, ...vehicles]) layer.bringToFront();
  }

  tell(at, first) {
    const content = add(null, "div", { class: "facts" });
    this.panel.popup(content, this.stopsAt(at, first));
    const popup = L.popup({ maxHeight: 0.55 * this.leaflet.getSize().y, offset: [0, -2] });
    this.told = { first, content, popup };
    this.leaflet.openPopup(popup.setLatLng(at).setContent(content));
    popup.options.autoPan = false; // from now on the reader moves the map, and a revision does not
  }

  // An open popup on an order follows it into the new revision.
  retell() {
    const { first, content, popup } = this.told ?? {};
    if (!first?.order || !popup.isOpen()) return;
    const own = this.stops.filter(({ order }) => order === first.order);
    const stop = own.find(({ kind }) => kind === first.kind) ?? own.at(-1);
    const before = content.textContent;
    redraw(content, (fresh) => this.panel.popup(fresh, this.stopsAt(stop.at, stop)));
    if (content.textContent !== before) popup.setLatLng(stop.at).update();
  }

  // Several stops may share a door, so a popup tells of all that are there, the clicked one first.
  stopsAt(at, first) {
    const isHere = (stop) => stop.at[0] === at[0] && stop.at[1] === at[1];
    return [first, ...this.stops.filter((s) => s !== first && isHere(s) && this.isChosen(s) && this.state(s) !== "unknown")];
  }

  isChosen(stop) {
    return this.choice === null || this.choice === (stop.route?.number ?? "unserved");
  }

  state({ placed, begin, route, kind, isOpen, isImplied }) {
    if (placed !== null && this.time < placed) return "unknown";
    if (isImplied && this.time >= begin) return "implied";
    if (this.time >= begin && !(isOpen && this.time <= this.scene.trackedAt)) return route ? "served" : kind;
    return placed !== null && this.time < placed + this.recent ? "new" : "open";
  }

  angle(from, to) {
    const [a, b] = [from, to].map((point) => this.leaflet.project(point, 0));
    return Math.atan2(b.y - a.y, b.x - a.x);
  }

  // Stops get their numbers when the view has room for them.
  paint() {
    if (this.leaflet.getZoom() === undefined) return;
    const [view, { x, y }] = [this.leaflet.getBounds(), this.leaflet.getSize()];
    const shown = this.stops.filter((stop) => this.isChosen(stop) && view.contains(stop.at));
    const room = (x * y) / (shown.length + 1);
    const isNumbered = this.choice === null ? room > ROOM_FOR_A_NUMBER && !this.isCrowded(shown) : room > ROOM_FOR_A_NUMBER / 4;
    const size = isNumbered ? 9 : Math.min(5, Math.max(2, Math.round(Math.sqrt(room) / 8)));
    for (const stop of this.stops) stop.mark.setLook(this.look(stop, size, isNumbered));
    const isPresent = this.time === this.scene.trackedAt;
    for (const own of this.seen) {
      const isShown = isPresent && (this.choice === null || this.choice === own.route?.number);
      own.mark.setLook(isShown ? own.look : null);
      own.mark.getTooltip().setOpacity(isShown ? 0.9 : 0);
    }
    for (const { time, mark } of this.breakdowns) {
      mark.setLook(this.time >= time ? { shape: "triangle", size: 10, fill: ALARM, edge: "#fff", ink: "#fff", label: "!" } : null);
      mark.getTooltip().setOpacity(this.time >= time ? 0.9 : 0);
    }
    for (const route of this.routes) {
      const isChosen = this.isChosen({ route });
      const weight = this.choice === route.number ? 4 : isChosen && size > 3 ? 3 : 1.5;
      const style = { color: isChosen ? route.colour : FAINT, weight, opacity: 0.85 };
      for (const line of [route.behind, route.ahead]) {
        if (line.options.color !== style.color || line.options.weight !== weight) line.setStyle(style);
      }
      const van = { shape: "arrow", size: size > 3 ? 13 : 9, fill: route.colour, edge: INK, angle: route.heading };
      route.van.setLook(isChosen && route.heading !== null && !isPresent ? van : null);
    }
  }

  // Whether many doors lie too close for their numbers, as in a town that fills little of the view.
  isCrowded(stops) {
    const cells = new Set(stops.map(({ at }) => String(this.leaflet.project(at).divideBy(NUMBER_WIDTH).floor())));
    return new Set(stops.map(({ at }) => String(at))).size - cells.size > MOST_HIDDEN;
  }

  look(stop, size, isNumbered) {
    const [state, colour] = [this.state(stop), stop.route?.colour ?? GREY];
    if (state === "unknown") return null;
    if (!this.isChosen(stop)) return { shape: "circle", size: 1.5, fill: FAINT, edge: FAINT, isInert: true };
    if (state === "lost" || state === "cancelled") {
      return { shape: "cross", size: Math.min(6, size + 1), edge: state === "lost" ? ALARM : GREY, width: size > 3 ? 3.5 : 2 };
    }
    if (stop.kind === "warehouse" && this.choice === null) {
      const isLoading = state === "served" && this.time < stop.begin + this.recent;
      return isLoading ? { shape: "square", size: 9, fill: INK, edge: "#fff", halo: colour } : null;
    }
    if (state === "implied") return { shape: "circle", size: 8, fill: NEW, edge: colour, ink: INK, label: "?" };
    const [fill, edge, ink] = state === "served" ? [colour, "#fff", "#fff"] : ["#fff", colour, INK];
    const label = isNumbered && stop.number ? String(stop.number) : undefined;
    const halo = state === "new" ? NEW : stop.late ? ALARM : undefined;
    return { shape: SHAPES[stop.kind] ?? "circle", size, fill, edge, ink, label, halo, width: size > 3 ? 1.75 : 1 };
  }
}

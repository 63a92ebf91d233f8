// The words round a map: its controls, the list of the picked or found stops, its popups and its legend.
"use strict";

const MOST_IN_A_POPUP = 40;
const MOST_LISTED = 200; // of a search's matches

class Panel {
  constructor(element, map) {
    this.map = map;
    const controls = add(element, "form", { class: "controls" });
    this.select = add(controls, "select", { "aria-label": "vehicle" });
    this.search = add(controls, "input", { type: "search", placeholder: "Find an id, address or note", "aria-label": "find an order" });
    this.matches = add(controls, "span", { class: "matches", role: "status" });
    const stage = add(element, "div", { class: "stage" });
    this.view = add(stage, "div", { class: "view", role: "region", "aria-label": "map" });
    this.rows = add(stage, "ol", { class: "stops", hidden: "" });
    this.legend = add(element, "p", { class: "legend" });
    this.note = add(element, "p", { class: "note" });

    this.select.addEventListener("change", () => map.pick(JSON.parse(this.select.value)));
    this.search.addEventListener("input", () => this.list());
    controls.addEventListener("submit", (event) => {
      event.preventDefault();
      const [first] = this.found() ?? [];
      if (first) map.goTo(first);
    });
  }

  // A stop for each order that matches: its delivery, unless only its pickup does. Null without a search.
  found() {
    if (!this.search.value.trim()) return null;
    const stops = this.map.stops.filter((stop) => stop.order);
    const matching = search(stops, this.search.value, ({ order, facts }) => [order, facts.at, facts.notes]);
    return [...new Map(matching.map((stop) => [stop.order, stop])).values()];
  }

  clearSearch() {
    this.search.value = "";
    this.rows.scrollTop = 0;
    this.list();
  }

  update() {
    const { routes, unserved, note, breakdowns } = this.map.scene;
    redraw(this.select, (select) => {
      const option = (choice, text) => add(select, "option", { value: JSON.stringify(choice) }, text);
      option(null, "All vehicles");
      if (unserved.length || this.map.choice === "unserved") option("unserved", `Unserved orders (${unserved.length})`);
      routes.forEach(({ vehicle, summary }, number) => {
        const isBroken = breakdowns.some((own) => own.vehicle === vehicle);
        option(number, `${isolated(vehicle)}: ${summary}${isBroken ? ", broke down" : ""}`);
      });
    });
    Object.assign(this.note, { textContent: note, hidden: !note });
    this.drawLegend();
    this.list();
  }

  list() {
    const { choice, routes, scene } = this.map;
    const found = this.found();
    const stops = found?.slice(0, MOST_LISTED) ?? (choice === "unserved" ? scene.unserved : routes[choice]?.stops ?? []);
    this.select.value = JSON.stringify(choice);
    this.matches.textContent = found ? matchesText(found.length, stops.length) : "";
    redraw(this.rows, (rows) => {
      for (const stop of stops) {
        const row = add(rows, "li", stop.order ? { "data-key": `${stop.kind} ${stop.order}` } : {});
        const button = addButton(row, "", () => this.map.goTo(stop));
        add(button, "b", {}, stop.number ?? "").style.color = stop.route?.colour;
        add(button, "span", {}, stop.route ? stop.title : stop.order);
        if (stop.facts.at) add(add(button, "small"), "bdi", {}, stop.facts.at);
        const when = [found && stop.route && isolated(stop.route.vehicle), stop.facts.time ?? stop.facts.reason, stop.isImplied && "unconfirmed"];
        add(button, "small", stop.late ? { class: "late" } : {}, when.filter(Boolean).join(", "));
      }
    });
    this.rows.hidden = !found && choice === null;
    this.map.leaflet.invalidateSize({ animate: false });
  }

  popup(popup, stops) {
    const { onOrder } = this.map;
    for (const { title, facts, route, number, order } of stops.slice(0, MOST_IN_A_POPUP)) {
      add(popup, "h4", {}, title);
      if (route) addButton(popup, number ? `${isolated(route.vehicle)}, stop ${number}` : route.vehicle, () => this.map.pick(route.number));
      if (order && onOrder) addButton(popup, "Open order", () => onOrder(order), { class: "open" });
      addFacts(popup, facts);
    }
    if (stops.length > MOST_IN_A_POPUP) add(popup, "p", {}, `and ${stops.length - MOST_IN_A_POPUP} more`);
  }

  drawLegend() {
    const { scene, stops } = this.map;
    const implied = stops.some((stop) => stop.isImplied) ? { implied: "unconfirmed" } : {};
    const counted = scene.moving
      ? { new: "new", open: "to serve", served: "served", ...implied, lost: "rejected or failed" }
      : { served: "served", lost: "unserved" };
    this.legend.replaceChildren();
    this.counts = {};
    for (const [state, label] of Object.entries(counted)) {
      const item = add(this.legend, "span", { class: state });
      this.counts[state] = add(item, "b");
      item.append(` ${label}`);
    }
    for (const [kind, label, isShown] of [
      ["late", scene.trackedAt === null ? "late" : "late or at risk", stops.some((stop) => stop.late)],
      ["pickup", "pickup", stops.some((stop) => stop.kind === "pickup")],
      ["van", "vehicle", scene.moving],
      ["broken", "breakdown", scene.breakdowns.length],
      ["ahead", "plan ahead", scene.moving],
      ["store", "warehouse", scene.warehouses.length],
      ["depot", "depot", true],
    ]) {
      if (isShown) add(this.legend, "span", { class: kind }, label);
    }
  }

  count(states) {
    for (const [state, count] of Object.entries(this.counts)) {
      count.textContent = states.filter((own) => own === state).length;
    }
  }
}

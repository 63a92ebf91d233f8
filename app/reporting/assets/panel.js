// The words round a map: its controls, the list of the picked stops, its popups and its legend.
"use strict";

const MOST_IN_A_POPUP = 40;

class Panel {
  constructor(element, map) {
    this.map = map;
    const controls = add(element, "form", { class: "controls" });
    this.select = add(controls, "select", { "aria-label": "vehicle" });
    const search = add(controls, "input", { type: "search", placeholder: "Find an order", "aria-label": "find an order" });
    const stage = add(element, "div", { class: "stage" });
    this.view = add(stage, "div", { class: "view", role: "region", "aria-label": "map" });
    this.rows = add(stage, "ol", { class: "stops", hidden: "" });
    this.legend = add(element, "p", { class: "legend" });
    this.note = add(element, "p", { class: "note" });

    this.select.addEventListener("change", () => map.pick(JSON.parse(this.select.value)));
    search.addEventListener("input", () => search.setCustomValidity(""));
    controls.addEventListener("submit", (event) => {
      event.preventDefault();
      if (search.value.trim() && !map.open(this.orderLike(search.value))) {
        search.setCustomValidity("No order has that in its id or notes.");
        search.reportValidity();
      }
    });
  }

  orderLike(words) {
    const wanted = words.trim().toLowerCase();
    const orders = this.map.stops.filter((stop) => stop.order);
    const exact = orders.find(({ order }) => order.toLowerCase() === wanted);
    return (exact ?? orders.find(({ order, facts }) => `${order} ${facts.notes ?? ""}`.toLowerCase().includes(wanted)))?.order;
  }

  update() {
    const { routes, unserved, note } = this.map.scene;
    this.select.replaceChildren();
    const option = (choice, text) => add(this.select, "option", { value: JSON.stringify(choice) }, text);
    option(null, "All vehicles");
    if (unserved.length || this.map.choice === "unserved") option("unserved", `Unserved orders (${unserved.length})`);
    routes.forEach(({ vehicle, summary }, number) => option(number, `${vehicle}: ${summary}`));
    Object.assign(this.note, { textContent: note, hidden: !note });
    this.drawLegend();
    this.list();
  }

  list() {
    const { choice, routes, scene } = this.map;
    this.select.value = JSON.stringify(choice);
    this.rows.replaceChildren();
    for (const stop of choice === "unserved" ? scene.unserved : routes[choice]?.stops ?? []) {
      const button = add(add(this.rows, "li"), "button", { type: "button" });
      add(button, "b", {}, stop.number ?? "").style.color = stop.route?.colour;
      add(button, "span", {}, stop.route ? stop.title : stop.order);
      add(button, "small", stop.late ? { class: "late" } : {}, stop.facts.time ?? stop.facts.reason);
      button.addEventListener("click", () => this.map.goTo(stop));
    }
    this.rows.hidden = choice === null;
    this.map.leaflet.invalidateSize({ animate: false });
  }

  popup(stops) {
    const popup = add(null, "div", { class: "facts" });
    for (const { title, facts, route, number } of stops.slice(0, MOST_IN_A_POPUP)) {
      add(popup, "h4", {}, title);
      if (route) {
        const button = add(popup, "button", { type: "button" }, number ? `${route.vehicle}, stop ${number}` : route.vehicle);
        button.addEventListener("click", () => this.map.pick(route.number));
      }
      const list = add(popup, "dl");
      for (const [name, text] of Object.entries(facts)) {
        add(list, "dt", {}, name);
        add(list, "dd", {}, text);
      }
    }
    if (stops.length > MOST_IN_A_POPUP) add(popup, "p", {}, `and ${stops.length - MOST_IN_A_POPUP} more`);
    return popup;
  }

  drawLegend() {
    const { scene, stops } = this.map;
    const counted = scene.moving
      ? { new: "new", open: "to serve", served: "served", lost: "rejected or failed" }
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

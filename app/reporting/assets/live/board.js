// The live page. It shows the views of board.py, one revision after another, and says when it cannot.
"use strict";

const POLL_SECONDS = 2;
const SILENCE_SECONDS = 5; // after which the page warns that it has no answer
const LONGEST_POLL_SECONDS = 30;

function addFigure(list, name, value, tone = "") {
  const figure = add(list, "div", { class: tone, "data-key": name });
  add(figure, "dt", {}, name);
  add(figure, "dd", {}, value);
}

class Board {
  // Within another site's frame it only shows, as that site could steer the dispatcher's clicks.
  isFramed = window.top !== window;
  heardAt = new Date();
  tabs = [...document.querySelectorAll("[role=tab]")];
  tab = "map";

  start() {
    const element = document.querySelector(".map");
    const view = dataOf(element);
    this.map = new RouteMap(element, view.scene, showOrder);
    this.clock = new Clock(document.querySelector(".clock"), [this.map], (isAway) => this.warnOfReplay(isAway));
    document.querySelector("#replay button").onclick = () => this.clock.goToPresent();
    document.querySelector("#orders .controls").oninput = () => drawOrders(this.view);
    for (const tab of this.tabs) {
      tab.onclick = () => this.showTab(tab.getAttribute("aria-controls"));
      tab.onkeydown = ({ key }) => {
        const [shown, step] = [this.tabs.filter(({ hidden }) => !hidden), { ArrowLeft: -1, ArrowRight: 1 }[key]];
        const next = step && shown.at((shown.indexOf(tab) + step) % shown.length);
        next?.click();
        next?.focus();
      };
    }
    this.show(view);
    this.keepUp();
  }

  get canAct() {
    return !this.isFramed && !this.view.closing;
  }

  order(id) {
    return this.orders.get(id);
  }

  stopOf(id) {
    return this.map.stops.findLast(({ order }) => order === id);
  }

  async keepUp() {
    for (;;) {
      await new Promise((wake) => setTimeout(wake, 1000 * POLL_SECONDS));
      await this.catchUp();
    }
  }

  async catchUp() {
    const began = new Date();
    const silence = setTimeout(() => this.heardAt < began && this.warn("The service does not answer."), 1000 * SILENCE_SECONDS);
    try {
      const view = await request("GET", `live/view?seen=${this.view.revision}`, undefined, LONGEST_POLL_SECONDS);
      if (view && began >= (this.askedAt ?? began)) { // an answer that another has overtaken is older
        this.askedAt = began;
        this.show(view);
      }
      this.heardAt = new Date();
      document.querySelector("#trouble").hidden = true;
    } catch (error) {
      this.warn(error.status === 404 ? "This day has been deleted." : error.message);
      if (!(error instanceof Refusal)) reportError(error);
    } finally {
      clearTimeout(silence);
    }
  }

  warn(cause) {
    const trouble = document.querySelector("#trouble");
    const text = `${cause} This page shows the day as it was at ${timeOf(this.view.clock.now)}.`;
    if (trouble.textContent !== text) trouble.textContent = text;
    trouble.hidden = false;
  }

  warnOfReplay(isAway) {
    const replay = document.querySelector("#replay");
    replay.hidden = !isAway;
    if (isAway) replay.firstChild.textContent = `The map shows ${timeOf(this.clock.time)}, and not the present.`;
  }

  show(view) {
    const hasClosed = view.closing && !this.view?.closing;
    Object.assign(this, { view, orders: new Map(view.orders.map((order) => [order.id, order])) });
    this.map.update(view.scene);
    this.clock.update(view.clock);
    this.drawHeader(view);
    drawAttention(view);
    drawFleet(view);
    document.querySelector("#summary-tab").hidden = !view.closing;
    this.showTab(hasClosed ? "summary" : this.tab);
    refreshDialog();
  }

  drawHeader({ counts, orders, clock, closing, wallClock, date, tracking }) {
    const count = (...labels) => labels.reduce((sum, label) => sum + (counts[label] ?? 0), 0);
    redraw(document.querySelector("header .figures"), (list) => {
      addFigure(list, closing ? "closed at" : wallClock ? date : "clock set to", timeOf(clock.now));
      addFigure(list, "delivered", `${count("delivered", "delivered late")} of ${orders.length}`);
      addFigure(list, "to serve", count("planned", "loaded", "retry", "at risk", "check address"));
      const warn = (name, value, tone, isShown = value) => isShown && addFigure(list, name, value, value ? tone : "");
      warn("at risk", count("at risk"), "warn", tracking);
      warn("late", count("delivered late"), "warn");
      warn("unconfirmed", count("unconfirmed"), "warn");
      warn("not served", count("lost", "missed", "unplanned"), "bad", true);
      warn("called off", count("cancelled", "rejected"), "");
    });
    redraw(document.querySelector("#commands"), (buttons) => {
      if (!this.canAct) return closing || add(buttons, "a", { href: HERE, target: "_blank" }, "Open in a tab to act");
      addButton(buttons, "Add order", addOrder, { class: "primary" });
      addButton(buttons, "Add van", addVehicle);
      if (!wallClock) addButton(buttons, "Set clock", setClock);
      addButton(buttons, "Close day", closeDay);
    });
  }

  // Only the tab in view is drawn.
  showTab(name) {
    this.tab = name;
    for (const tab of this.tabs) {
      const panel = document.getElementById(tab.getAttribute("aria-controls"));
      panel.hidden = panel.id !== name;
      tab.setAttribute("aria-selected", !panel.hidden);
      tab.tabIndex = panel.hidden ? -1 : 0;
    }
    if (name === "map") this.map.leaflet.invalidateSize({ animate: false });
    if (name === "orders") drawOrders(this.view);
    if (name === "summary") drawSummary(this.view);
    if (name === "timeline") this.drawFigures().catch((error) => this.warn(error.message));
  }

  showOnMap(act) {
    dialog.close();
    this.showTab("map");
    act(this.map);
  }

  // Plotly is large, and is fetched only once a figure is asked for.
  async drawFigures() {
    this.plotly ??= new Promise((onload, fail) => {
      const onerror = () => fail(new Refusal("The figures could not be loaded."), (this.plotly = null));
      Object.assign(add(document.head, "script", { src: "../../plotly.js" }), { onload, onerror });
    });
    const [figures] = await Promise.all([request("GET", "live/figures"), this.plotly]);
    if (this.tab !== "timeline") return;
    for (const [number, plot] of document.querySelectorAll(".plot").entries()) {
      await drawPlot(plot, figures[number]);
      this.clock.mark(plot);
    }
  }
}

const board = new Board();
board.start();

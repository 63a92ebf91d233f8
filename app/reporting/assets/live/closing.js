// The day as a whole: its clock, its close, and the summary after that.
"use strict";

function setClock() {
  ask("Set the clock", "Set clock", (form) => {
    const follow = board.view.tracking ? "" : " The vehicles are taken to follow the plan until then.";
    add(form, "p", {}, `This day has no wall clock, and stands at ${timeOf(board.view.clock.now)}. It cannot go back.${follow}`);
    const read = timeField(form, "Time", undefined, { required: "", autofocus: "" });
    return async () => {
      const before = board.view.clock.now;
      const isPast = (error) => (error.status === 409 && !board.view.closing ? { time: before } : Promise.reject(error));
      const { time } = await request("POST", "clock", { time: read() }).catch(isPast);
      await board.catchUp();
      if (time <= before) throw new Refusal(`The clock stands at ${timeOf(board.view.clock.now)}, and only moves on.`);
      return `It is ${timeOf(time)}.`;
    };
  });
}

function closeDay() {
  const build = (form) => {
    const { orders, counts } = board.view;
    const open = orders.filter((order) => order.isOpen && order.isPlanned).length;
    add(form, "p", {}, "The day then takes no more orders, changes or drivers' reports. This cannot be undone.");
    if (open) add(form, "p", { class: "trial" }, `Still on the vehicles' lists: ${countText(open, "order")}. Such orders are left to carry over.`);
    if (counts.unconfirmed) add(form, "p", { class: "trial" }, `Unconfirmed: ${countText(counts.unconfirmed, "order")}. Such orders count as served, and are not carried over.`);
    return async () => {
      const { left } = await request("POST", "close");
      await board.catchUp();
      return `The day is closed, with ${countText(left.length, "order")} to carry over.`;
    };
  };
  ask("Close the day?", "Close day", build, { isGrave: true });
}

function drawSummary({ closing, counts, id }) {
  redraw(document.querySelector("#summary"), (summary) => {
    const list = add(summary, "dl", { class: "figures" });
    for (const label of Object.keys(LABELS).filter((own) => counts[own])) addFigure(list, label, counts[label]);
    const left = addHeading(summary, `To carry over: ${closing.left.length}`);
    if (closing.left.length) {
      if (!board.isFramed) addButton(left, "Add to another day", carryOver);
      addButton(left, "Download JSON", () => download(`${id}-left.json`, JSON.stringify(closing.left, null, 1)));
      addTable(summary, closing.left.map((entry) => board.order(entry.id)), (order) => order.id, {
        order: orderLink,
        status: ({ label }) => tag(label),
        vehicle: ({ vehicle }) => vehicle,
        "address and cause": (order) => [addressOf(order), add(null, "small", {}, whyText(order))],
      });
    }
    add(addHeading(summary, "Planned against actual"), "a", { href: "actual.csv", download: `${id}-actual.csv` }, "Download CSV");
    addActual(summary, closing.actual);
  });
}

function addHeading(parent, text) {
  const heading = add(parent, "div", { class: "buttons heading" });
  add(heading, "h2", {}, text);
  return heading;
}

// The ends of the stops are compared, as those are what drivers report.
function addActual(parent, rows) {
  const delay = (row) => (row.status === "served" ? row.actual_end - row.planned_end : NaN);
  const delayText = (time) => {
    const rounded = board.view.clock.byClock ? Math.round(time) : Number(time.toFixed(2));
    return Number.isNaN(time) ? "" : `${rounded > 0 ? "+" : rounded < 0 ? "−" : ""}${Math.abs(rounded)}${board.view.clock.byClock ? " min" : ""}`;
  };
  const timed = rows.filter((row) => !Number.isNaN(delay(row)));
  if (timed.length) {
    const mean = timed.reduce((sum, row) => sum + delay(row), 0) / timed.length;
    const moved = timed.filter((row) => row.actual_vehicle !== row.planned_vehicle).length;
    add(parent, "p", {}, `Of ${countText(timed.length, "order")} delivered at a known time, ${moved} changed vehicles. The mean difference is ${delayText(mean)}.`);
  }
  const side = (vehicle, time) => (vehicle ? [isolated(vehicle), timeOf(time)].filter(Boolean).join(", ") : "");
  addTable(parent, rows, ({ order }) => order, {
    order: ({ order }) => orderLink({ id: order }),
    status: ({ order }) => tag(board.order(order).label),
    "planned end": (row) => side(row.planned_vehicle, row.planned_end),
    "actual end": (row) => side(row.actual_vehicle, row.actual_end),
    difference: (row) => delayText(delay(row)),
  });
}

function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  add(null, "a", { href, download: name }).click();
}

// The same list again changes nothing, as the service answers each order once.
function carryOver() {
  const { left } = board.view.closing;
  ask("Carry orders over", "Add orders", (form) => {
    const select = addChoice(form, "To day", [["", "Choose…"]], { required: "", autofocus: "" });
    const keeps = addField(form, "Keep their windows and other times", "on", { type: "checkbox", checked: "" });
    request("GET", "../../days").then(
      (days) => days.reverse().forEach(({ id, name }) => id !== board.view.id && add(select, "option", { value: id }, name ? `${name} (${id})` : id)),
      (error) => add(select, "option", { disabled: "" }, error.message),
    );
    const untimed = ({ open, close, windows, release, due, late_cost, pickup, ...entry }) => ({ ...entry, pickup: pickup && untimed(pickup) });
    return async () => {
      const answers = await request("POST", `../${encodeURIComponent(select.value)}/orders`, keeps.checked ? left : left.map(untimed));
      const rejected = answers.filter(({ accepted }) => !accepted).map(({ order, detail }) => `${isolated(order)} (${detail})`);
      return [`${isolated(select.value)} took ${answers.length - rejected.length} of ${countText(answers.length, "order")}.`, rejected.length ? `Rejected: ${listText(rejected)}.` : ""];
    };
  });
}

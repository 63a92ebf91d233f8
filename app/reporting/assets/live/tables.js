// The tables of the board: what needs attention, the fleet, and all orders.
"use strict";

const MOST_ROWS = 500;
// The labels of orders, in the order of their urgency, each with its tone.
const LABELS = {
  lost: "bad", missed: "bad", unplanned: "bad", "at risk": "warn", retry: "warn", unconfirmed: "warn", "check address": "warn",
  planned: "", loaded: "", delivered: "good", "delivered late": "good", cancelled: "", rejected: "",
};

// `columns` has, by heading, what gives a row's cell: a text, or an element.
function addTable(parent, rows, keyOf, columns) {
  const table = add(parent, "table");
  const header = add(add(table, "thead"), "tr");
  for (const name of Object.keys(columns)) add(header, "th", { scope: "col" }, name);
  const body = add(table, "tbody");
  for (const row of rows) {
    const line = add(body, "tr", { "data-key": keyOf(row) });
    for (const [name, cellOf] of Object.entries(columns)) {
      const [cell, content] = [add(line, "td", { "data-column": name }), cellOf(row) ?? ""];
      cell.append(...[content].flat().map((part) => (part instanceof Node ? part : add(null, "bdi", {}, part))));
    }
  }
}

function tag(label, tone = LABELS[label]) {
  return add(null, "span", { class: `tag ${tone}` }, label);
}

function orderLink({ id }) {
  return addButton(null, id, () => showOrder(id), { class: "link", dir: "auto" });
}

function timeOf(time) {
  return typeof time === "number" ? board.clock.text(time) : "";
}

function addressOf({ facts, entry }) {
  return entry.unlocated?.location ?? facts.at ?? entry.location;
}

function whyText({ facts, label }) {
  const missed = facts.missed && `missed at ${facts.missed}`;
  const window = facts["past its window"] && `past its window ${facts["past its window"]}`;
  const parts = [label === "missed" ? null : facts.reason, missed, facts["at risk"] ?? facts.late, facts.unconfirmed, window, facts["check the address"]];
  return [...parts.filter(Boolean), ...(facts.window && label !== "unconfirmed" ? [`window ${facts.window}`] : [])].join("; ");
}

function drawAttention({ orders }) {
  const rank = ({ label }) => Object.keys(LABELS).indexOf(label);
  const urgent = orders.filter(({ label }) => ["bad", "warn"].includes(LABELS[label]));
  urgent.sort((a, b) => rank(a) - rank(b) || b.late - a.late);
  document.querySelector("#attention h2").textContent = `Needs attention: ${urgent.length}`;
  redraw(document.querySelector("#attention .table"), (holder) => {
    if (!urgent.length) return add(holder, "p", { class: "note" }, "No order is lost, missed or at risk.");
    addTable(holder, urgent.slice(0, MOST_ROWS), ({ id }) => id, {
      status: ({ label }) => tag(label),
      order: orderLink,
      vehicle: ({ vehicle }) => vehicle,
      time: ({ begin }) => timeOf(begin),
      "address and cause": (order) => [addressOf(order), add(null, "small", {}, whyText(order))],
    });
  });
}

function drawFleet({ vehicles, tracking }) {
  const name = ({ vehicle, colour }) => {
    const dot = add(null, "span", { class: "dot", style: `background: ${colour}` });
    return [dot, addButton(null, vehicle, () => showVehicle(vehicle), { class: "link", dir: "auto" })];
  };
  const next = ({ next, warning, isBroken }) => (isBroken ? tag(warning, "bad") : warning ? [tag(warning, "warn"), next] : next);
  redraw(document.querySelector("#fleet .table"), (holder) =>
    addTable(holder, vehicles, ({ vehicle }) => vehicle, {
      vehicle: name,
      delivered: ({ delivered }) => delivered,
      next,
      ...(tracking && { "last heard": ({ heard }) => heard }),
    }),
  );
}

function drawOrders({ orders, counts }) {
  const [query, select, matches, table] = ["input", "select", ".matches", ".table"].map((own) => document.querySelector(`#orders ${own}`));
  const label = select.value;
  redraw(select, (fresh) => {
    add(fresh, "option", { value: "" }, `All orders (${orders.length})`);
    for (const own of Object.keys(LABELS).filter((name) => counts[name] || name === label)) {
      add(fresh, "option", { value: own, "data-key": own }, `${own} (${counts[own] ?? 0})`);
    }
  });
  select.value = label;
  const chosen = orders.filter((order) => !label || order.label === label);
  const found = search(chosen, query.value, (order) => [order.id, addressOf(order), order.vehicle, order.notes]);
  const shown = found.slice(0, MOST_ROWS);
  matches.textContent = query.value.trim() || shown.length < found.length ? matchesText(found.length, shown.length) : "";
  redraw(table, (holder) =>
    addTable(holder, shown, ({ id }) => id, {
      order: orderLink,
      status: (order) => tag(order.label),
      vehicle: ({ vehicle }) => vehicle,
      time: ({ begin }) => timeOf(begin),
      window: ({ facts }) => [facts.window ?? "", ...(facts["new window"] ? [add(null, "small", {}, `then ${facts["new window"]}`)] : [])],
      address: addressOf,
    }),
  );
}

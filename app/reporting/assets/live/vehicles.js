// What a dispatcher does with a vehicle, its reports and its driver's link.
"use strict";

function showVehicle(id) {
  showDetails(`Vehicle ${isolated(id)}`, (body) => {
    const { vehicles, reports, scene, tracking } = board.view;
    const own = vehicles.find(({ vehicle }) => vehicle === id);
    const number = scene.routes.findIndex(({ vehicle }) => vehicle === id);
    if (own.warning) add(body, "p", { class: "lead", "data-key": "warning" }).append(tag(own.warning, own.isBroken ? "bad" : "warn"));
    addFacts(body, { route: scene.routes[number]?.summary ?? "none", delivered: own.delivered, next: own.next, ...(tracking && { "last heard": own.heard }) });
    addReports(body, reports.filter(({ undo }) => undo.vehicle === id));
    const buttons = add(body, "div", { class: "buttons" });
    const offer = (text, act) => addButton(buttons, text, () => act(id), { "data-key": text });
    if (number >= 0) offer("Show on map", () => board.showOnMap((map) => map.pick(number)));
    if (!board.isFramed) offer("Driver's link", showLink); // which a closed day may still revoke
    if (!board.canAct || own.isBroken) return;
    offer("Report a delay", reportDelay);
    offer("Change shift", changeShift);
    offer("Report a breakdown", reportBreakdown);
  });
}

function reportText({ undo, what }) {
  return `${isolated(undo.order ?? undo.warehouse)}: ${what} at ${timeOf(undo.time)}`;
}

function addReports(body, reports) {
  if (!reports.length) return;
  const section = add(body, "section", { "data-key": "reports" });
  add(section, "h3", {}, "Reports");
  const list = add(section, "ul", { class: "reports" });
  for (const report of reports) {
    const item = add(list, "li", { "data-key": JSON.stringify(report.undo) + report.what });
    add(add(item, "span", {}, reportText(report)), "small", { dir: "auto" }, report.remark);
    if (board.canAct) addButton(item, "Undo", () => undoReport(report), { "aria-label": `Undo ${reportText(report)}` });
  }
}

// The undo has its report's time, so it takes back that one, whatever has been reported since.
function undoReport(report) {
  ask("Undo this report?", "Undo report", (form) => {
    add(form, "p", {}, `${reportText(report)}, by ${isolated(report.undo.vehicle)}.`);
    add(form, "p", {}, "The stop is then open again. The log keeps both the report and the undo.");
    return async () => ["The report is taken back.", lossText(await post({ kind: "undo", ...report.undo }))];
  });
}

function reportBreakdown(id) {
  const event = { kind: "breakdown", vehicle: id };
  const build = (form) => {
    add(form, "p", {}, "It does nothing more today, and this cannot be undone. For a short stop, report a delay.");
    tryOut(add(form, "p", { role: "status" }), event, (answer) => `${reassignedText(answer)} ${lossText(answer) || "No order is lost."}`);
    return async () => [`${isolated(id)} has broken down.`, lossText(await post(event))];
  };
  ask(`Has ${isolated(id)} broken down?`, "Report breakdown", build, { isGrave: true });
}

function reportDelay(id) {
  ask(`Report a delay of ${isolated(id)}`, "Report delay", (form) => {
    const read = durationField(form, "Time lost", undefined, { required: "", autofocus: "" });
    return async () => {
      const before = board.view.revision;
      const answer = await post({ kind: "delay", vehicle: id, duration: read() });
      if (board.view.revision === before) throw new Refusal("Just this delay was reported at this time already, so it counts once.");
      return [`${isolated(id)} is delayed.`, lossText(answer)];
    };
  });
}

function changeShift(id) {
  ask(`Change the shift of ${isolated(id)}`, "Change shift", (form) => {
    const { shiftEnd } = board.view.vehicles.find(({ vehicle }) => vehicle === id);
    const read = timeField(form, "Shift ends", shiftEnd, { required: "", autofocus: "" });
    return async () => [`The shift of ${isolated(id)} is changed.`, lossText(await post({ kind: "shift_changed", vehicle: id, close: read() }))];
  });
}

// The path is put behind this page's own address, which holds behind any proxy.
async function showLink(id) {
  const route = `vehicles/${encodeURIComponent(id)}/link`;
  openDialog(`Driver's link for ${isolated(id)}`);
  const body = add(dialog, "div", { class: "details" });
  try {
    const url = new URL(`../..${(await request("GET", route)).path}`, HERE).href;
    add(body, "p", {}, "Whoever has this link sees the vehicle's stops and can report on them. Send it to its driver alone.");
    const field = addField(body, "Link", url, { readonly: "" });
    const buttons = add(body, "div", { class: "buttons" });
    const copy = addButton(buttons, "Copy", async () => {
      field.select();
      const isCopied = await navigator.clipboard?.writeText(url).then(() => true, () => false); // absent without HTTPS
      copy.textContent = isCopied || document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
    }, { class: "primary" });
    add(buttons, "a", { href: url, target: "_blank", rel: "noreferrer" }, "Open");
    addButton(buttons, "Revoke", () => revokeLink(id, route));
  } catch (error) {
    add(body, "p", { class: "refusal", role: "alert" }, error.message);
  }
}

function revokeLink(id, route) {
  const build = (form) => {
    add(form, "p", {}, "The link stops working at once, also on the driver's phone. You then get a new one to send.");
    return async () => {
      await request("DELETE", route);
      if (form.isConnected && dialog.open) showLink(id);
      return `The old link of ${isolated(id)} no longer works.`;
    };
  };
  ask(`Revoke the link of ${isolated(id)}?`, "Revoke link", build, { isGrave: true });
}

// What is not asked for, such as its costs and limits, it has from the vehicle that it is like.
function addVehicle() {
  const { vehicles } = board.view;
  const ids = vehicles.map(({ vehicle }) => vehicle);
  ask("Add a van", "Add van", (form) => {
    const row = addRow(form);
    const name = addField(row, "Id", freeId(ids, "spare-"), { required: "", autofocus: "", pattern: String.raw`.*\S.*` });
    const like = addChoice(row, "Like", ids.map((id, number) => [number, id]));
    const fields = add(form, "div");
    let read;
    like.onchange = () => {
      fields.replaceChildren();
      read = addVehicleFields(fields, vehicles[like.value].entry);
    };
    like.onchange();
    return async () => {
      const [id, unserved] = [name.value.trim(), board.view.orders.filter((order) => !order.isPlanned).map((order) => order.id)];
      const answer = await post({ kind: "vehicle_added", vehicle: { ...read(), id } });
      const saved = unserved.filter((own) => board.order(own).isPlanned);
      return [`${isolated(id)} has joined the fleet.${saved.length ? ` Planned again: ${listText(saved)}.` : ""}`, lossText(answer)];
    };
  });
}

function addVehicleFields(parent, { notes, first_orders, underway, depot_room, ...entry }) {
  const readStart = locationField(parent, "Starts at", entry.start, { required: "" });
  const [shift, room] = [addRow(parent), addRow(parent)];
  const readOpen = timeField(shift, "Shift begins", Math.max(entry.open ?? 0, board.view.clock.now));
  const readClose = timeField(shift, "Shift ends", entry.close);
  const readCapacity = amountFields(room, "Capacity", entry.capacity, { placeholder: "no limit" });
  const owed = entry.breaks?.filter(({ close }) => (close ?? Infinity) >= board.view.clock.now) ?? [];
  const rests = owed.length ? addField(parent, "It takes the same breaks", "on", { type: "checkbox", checked: "" }) : null;
  add(parent, "p", { class: "note" }, "Its end, costs, limits and skills are those of the vehicle that it is like.");
  return () => ({ ...entry, start: readStart(), open: readOpen(), close: readClose(), capacity: readCapacity() ?? null, breaks: rests?.checked ? owed : undefined });
}

// What a dispatcher does with an order.
"use strict";

function showOrder(id) {
  showDetails(`Order ${isolated(id)}`, (body) => {
    const { tracking, reports } = board.view;
    const order = board.order(id);
    const lead = add(body, "p", { class: "lead" });
    lead.append(tag(order.label));
    if (order.isPlanned) addButton(lead, order.vehicle, () => showVehicle(order.vehicle), { class: "link" });
    addFacts(body, order.facts);
    addReports(body, reports.filter(({ undo }) => undo.order === id));
    const buttons = add(body, "div", { class: "buttons" });
    const offer = (text, act) => addButton(buttons, text, () => act(order), { "data-key": text });
    offer("Show on map", () => board.showOnMap((map) => map.open(id)));
    if (!board.canAct) return;
    if (order.isOpen) {
      offer(order.label === "missed" ? "Try again" : "Change", changeOrder);
      offer("Move", moveOrder);
      offer("Cancel order", cancelOrder);
    }
    if (tracking && order.isPlanned && (order.isOpen || order.label === "unconfirmed")) {
      offer("Mark delivered", markDelivered);
      offer("Mark missed", markMissed);
    }
  });
}

// Returns what reads the whole order. Whatever has no field here stays as `entry` has it.
function addOrderFields(form, { unlocated, ...entry }, notes, isNew) {
  if (unlocated) entry.vehicles = unlocated.vehicles; // as it will now get its address
  const readPlace = placeFields(form, "Address", unlocated?.location ?? entry.location, isNew ? { autofocus: "" } : {});
  const readSpans = (entry.windows ?? [[entry.open, entry.close]]).map(([open, close], number) => {
    const [row, suffix] = [addRow(form), number ? ` (${number + 1})` : ""];
    return [timeField(row, `From${suffix}`, open), timeField(row, `Until${suffix}`, close)];
  });
  const row = addRow(form);
  const [readDemand, readService] = [amountFields(row, "Goods", entry.demand), durationField(row, "Time at the door", entry.service)];
  const readNotes = notesFields(form, entry.notes, notes);
  const more = add(form, "details", entry.pickup || entry.skills ? { open: "" } : {});
  add(more, "summary", {}, "Pickup and skills");
  const readPickup = placeFields(more, "Collect from", unlocated?.pickup ?? entry.pickup?.location);
  const skills = addField(more, "Skills, with commas between", entry.skills?.join(", ") ?? "");
  const readSkills = reader(skills, entry.skills, (text) => text.split(",").map((own) => own.trim()).filter(Boolean));
  return () => {
    const [place, pickup] = [readPlace(), readPickup()];
    if (!place) throw new Refusal("An order needs an address or coordinates.");
    const spans = readSpans.map((pair) => pair.map((read) => read())).filter((pair) => pair.some((time) => time !== undefined));
    const [open, close] = spans.length === 1 ? spans[0] : [];
    return {
      ...entry,
      location: undefined,
      ...place,
      open,
      close,
      windows: spans.length > 1 ? spans.map(([from, until]) => [from ?? 0, until ?? null]) : undefined,
      demand: readDemand(),
      service: readService(),
      notes: readNotes(),
      skills: readSkills(),
      pickup: pickup ? { ...entry.pickup, location: undefined, ...pickup } : undefined,
      supply: Boolean(pickup) === Boolean(entry.pickup) ? entry.supply : undefined,
    };
  };
}

function freeId(ids, stem) {
  const taken = new Set(ids);
  let number = 1;
  while (taken.has(`${stem}${number}`)) number++;
  return `${stem}${number}`;
}

function plannedText(id, { vehicle, begin }) {
  return vehicle ? `${isolated(id)} is on ${isolated(vehicle)}, at ${timeOf(begin)}.` : "";
}

function doubtText({ doubt }) {
  return doubt ? `Check the address. ${isolated(doubt)}.` : "";
}

function addOrder() {
  const ids = () => board.view.orders.map(({ id }) => id);
  ask("Add an order", "Add order", (form) => {
    const name = addField(form, "Id", freeId(ids(), "new-"), { required: "", pattern: String.raw`.*\S.*` });
    const read = addOrderFields(form, { service: board.view.orders.at(-1)?.entry.service }, "", true);
    return async () => {
      const id = name.value.trim();
      if (board.order(id)) throw new Refusal(`This day has an order “${id}” already.`);
      const order = { id, ...read() };
      // A quote refuses a mistyped address and keeps nothing, whereas the order would be rejected for good.
      if (order.address || order.pickup?.address) await request("POST", "quotes", { order });
      const answer = await request("POST", "orders", order);
      await board.catchUp();
      if (!answer.accepted) {
        name.value = freeId(ids(), `${id}-`);
        throw new Refusal(`${isolated(id)} was rejected: ${answer.detail}. That is final, so another try has a new id.`);
      }
      const promise = answer.promised ? ` Promised for ${answer.promised.map(timeOf).join("–")}.` : "";
      return [`Added. ${plannedText(id, answer)}${promise}`, doubtText(answer)];
    };
  });
}

function changeOrder({ id, entry, notes, label }) {
  ask(`Change order ${isolated(id)}`, "Save", (form) => {
    if (label === "missed") add(form, "p", {}, "Give the window in which to call again.");
    const read = addOrderFields(form, entry, notes, false);
    return async () => {
      await board.catchUp();
      if (JSON.stringify(board.order(id).entry) !== JSON.stringify(entry)) {
        throw new Refusal("This order has changed since you opened the form. Open it again.");
      }
      const answer = await post({ kind: "order_changed", order: read() });
      return [`Saved. ${plannedText(id, board.order(id))}`, `${doubtText(answer)} ${lossText(answer)}`.trim()];
    };
  });
}

function moveOrder({ id, vehicle, begin, isPlanned }) {
  const costText = (change) => (Math.abs(change) < 0.005 ? "The cost stays the same." : `The cost ${change > 0 ? "rises" : "falls"} by ${Math.abs(change).toFixed(2)}.`);
  const effects = (answer) => `${costText(answer.cost_change)} ${reassignedText(answer, id)}`;
  ask(`Move order ${isolated(id)}`, "Move order", (form, submit) => {
    if (isPlanned) add(form, "p", {}, `Now ${plannedText(id, { vehicle, begin })}`);
    const others = board.view.vehicles.filter((own) => !own.isBroken && !(isPlanned && own.vehicle === vehicle));
    const options = others.map((own) => [own.vehicle, `${isolated(own.vehicle)} (${own.delivered} delivered)`]);
    const select = addChoice(form, "To vehicle", [["", "Choose…"], ...options], { required: "", autofocus: "" });
    const trial = add(form, "p", { class: "trial", role: "status" }, "Choose a vehicle to see the cost. Nothing changes until you confirm.");
    const event = () => ({ kind: "move", order: id, vehicle: select.value });
    select.options[0].disabled = submit.disabled = true;
    let pause; // arrow keys pass many vehicles, and each trial holds up the day
    select.onchange = () => {
      submit.disabled = true;
      Object.assign(trial, { turn: null, className: "trial", textContent: "" });
      clearTimeout(pause);
      pause = setTimeout(async () => {
        const describe = (answer) => `It would be served at ${timeOf(answer.begin)}. ${effects(answer)} ${lossText(answer)}`;
        if (await tryOut(trial, event(), describe)) submit.disabled = false;
      }, 250);
    };
    return async () => {
      const answer = await post(event());
      return [`Moved. ${plannedText(id, answer)} ${effects(answer)}`, lossText(answer)];
    };
  });
}

function cancelOrder(order) {
  const { id, vehicle, isPlanned } = order;
  const build = (form) => {
    add(form, "p", {}, `The order for ${isolated(addressOf(order))} will not be served. This cannot be undone.`);
    if (isPlanned) add(form, "p", {}, `It leaves the list of ${isolated(vehicle)}. Goods that are loaded stay aboard.`);
    return async () => [`${isolated(id)} is cancelled.`, lossText(await post({ kind: "cancel", order: id }), id)];
  };
  ask(`Cancel order ${isolated(id)}?`, "Cancel order", build, { isGrave: true });
}

// An unconfirmed stop is reported at the time that the day has for it, and any other now.
function reportOn({ id, vehicle, label }) {
  return { vehicle, order: id, ...(label === "unconfirmed" && { time: board.stopOf(id).depart }) };
}

function markDelivered(order) {
  ask(`Mark ${isolated(order.id)} delivered`, "Mark delivered", (form) => {
    add(form, "p", {}, `This reports it in place of the driver of ${isolated(order.vehicle)}.`);
    const readNotes = reader(addField(form, "Note, such as who signed", "", { autofocus: "" }), undefined, String);
    return async () => {
      const answer = await post({ kind: "done", stop: "order", notes: readNotes(), ...reportOn(order) });
      return [`${isolated(order.id)} is delivered.`, lossText(answer)];
    };
  });
}

function markMissed(order) {
  ask(`Mark ${isolated(order.id)} missed`, "Mark missed", (form) => {
    add(form, "p", {}, `The goods stay aboard ${isolated(order.vehicle)}. You can then give the order another window.`);
    const readReason = reader(addField(form, "Reason", "", { autofocus: "" }), undefined, String);
    return async () => {
      const answer = await post({ kind: "missed", reason: readReason(), ...reportOn(order) });
      return [`${isolated(order.id)} is missed.`, lossText(answer, order.id)];
    };
  });
}

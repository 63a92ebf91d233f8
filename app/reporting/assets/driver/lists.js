// What to show: the service's last list with the waiting reports applied, and what is new in it.
"use strict";

const subjectOf = (stop) => stop.ticket?.split(".")[0]; // an order or a warehouse, of this day and vehicle
const keyOf = (stop) => `${subjectOf(stop) ?? stop.title} ${stop.subject?.stop ?? ""}`;
const nextOf = (lists) => lists.stops.find((stop) => stop.subject);

// A route may call at one warehouse twice. The parcels tell the calls apart.
function isSameStop(one, other) {
  const parcels = other.subject.orders ?? [];
  return keyOf(one) === keyOf(other) && (!parcels.length || parcels.some((order) => one.subject.orders.includes(order)));
}

function listsOf({ view, outbox }) {
  let open = [...view.unconfirmed, ...view.stops];
  const reported = [...view.reported];
  for (const { id, event, stop, refused, sent } of outbox) {
    const listed = open.find((own) => isSameStop(own, stop));
    const lacking = event.kind === "missed" ? [event.order] : (event.orders && stop.subject.orders.filter((order) => !event.orders.includes(order)));
    open = open.filter((own) => own !== listed && !lacking?.includes(own.subject?.order));
    if (event.kind === "undo") {
      const at = reported.findLastIndex((own) => subjectOf(own.stop) === subjectOf(stop));
      if (at >= 0) reported.splice(at, 1);
      if (!view.closed && !view.broken) open.unshift(stop);
    } else {
      const outcome = event.retry ? "retry" : event.kind;
      reported.push({ id, stop, outcome, time: event.time, words: event.notes ?? event.reason, isWaiting: !sent, refused });
    }
  }
  const isImplied = (stop) => "time" in stop;
  return { stops: open.filter((stop) => !isImplied(stop)), unconfirmed: open.filter(isImplied), reported };
}

// Only the last report on an order can be taken back, and a loading only until the next stop.
function canUndo(report, reported) {
  const later = reported.slice(reported.indexOf(report) + 1);
  return !later.some((own) => !report.stop.subject.order || subjectOf(own.stop) === subjectOf(report.stop));
}

// The stops of each order, in what matters to a driver. Their times move all day, and are no news.
function snapshot(record) {
  const { view, outbox } = record;
  const orderStops = [...[...view.reported, ...outbox].map((own) => own.stop), ...view.unconfirmed, ...view.stops].filter((stop) => stop.subject?.order);
  return new Map(orderStops.map((stop) => [keyOf(stop), { order: stop.name, facts: factsOf(stop), fromStart: stop.from_start }]));
}

function factsOf({ point, facts: { place, window, goods, notes } }) {
  return { address: JSON.stringify([place, point]), window, goods, notes };
}

// Whether another stop has come before the one that was next.
function hasTurned(before, after) {
  const [was, is] = [before, after].map(nextOf);
  return Boolean(was && is) && keyOf(was) !== keyOf(is) && after.stops.some((own) => isSameStop(own, was));
}

// The goods aboard that have no stop any more. Only the phone knows what was loaded at the start.
function leftOver({ view, loaded }) {
  const fates = new Map(Object.entries(view.fates));
  const isTold = (order) => view.aboard.some((own) => own.order === order) || view.stops.some((own) => own.subject?.order === order);
  const own = loaded.filter(({ order }) => !isTold(order) && fates.get(order) !== "served");
  return [...view.aboard, ...own].map((parcel) => ({ ...parcel, fate: fates.get(parcel.order) }));
}

const GONE = { cancelled: "Cancelled", moved: "Given to another vehicle" };

// Lines of a `label`, the `orders` that it holds for, and what to do about them.
function newsOf(record, { stops }) {
  const { view, seen } = record;
  const lines = new Map();
  const tell = (label, order, advice = "") => {
    if (!lines.has(label + advice)) lines.set(label + advice, { label, advice, orders: [] });
    const { orders } = lines.get(label + advice);
    if (!orders.includes(order)) orders.push(order);
  };
  const fates = new Map(Object.entries(view.fates));
  const known = new Set([...view.stops, ...view.unconfirmed, ...record.outbox.map((own) => own.stop)].map((stop) => stop.subject?.order));
  for (const { order, fromStart } of seen.values()) {
    const fate = fates.get(order);
    if (known.has(order) || fate === "served" || fate === "missed") continue;
    const isAboard = leftOver(record).some((own) => own.order === order);
    const advice = isAboard ? "Bring the goods back." : fromStart ? "If you have the goods, bring them back." : "";
    tell(GONE[fate] ?? "Taken off your list", order, advice);
  }
  for (const stop of stops.filter((own) => own.subject?.order)) {
    const [old, facts] = [seen.get(keyOf(stop))?.facts, factsOf(stop)];
    const changed = Object.keys(facts).filter((name) => old && old[name] !== facts[name] && !(stop.again && name === "window"));
    if (!old && !stop.again) tell("New", stop.name, stop.from_start && !view.load.length ? "Serve from the goods aboard." : "");
    else if (changed.length) tell(`Changed ${changed.join(" and ")}`, stop.name);
  }
  if (record.turned && nextOf({ stops })) tell("Your next stop is now", nextOf({ stops }).name);
  return view.closed ? [] : [...lines.values()];
}

// A report is stored with its own time before it is sent, and stays until the service has it.
"use strict";

const TIMEOUT_MILLISECONDS = 20000;

let isOffline = false;
let refusal = ""; // why the link does not work
let exchanges = Promise.resolve();
let queued = 0;

const currentView = () => (kept.link === link && !refusal ? kept.view : null);
const newId = () => crypto.getRandomValues(new Uint32Array(3)).join();

// The day's time. The phone's own clock only says how long ago the service last told it.
function now() {
  return kept.view.time + (kept.view.wall_clock ? Math.max(Date.now() - kept.received, 0) / 60000 : 0);
}

async function report(stop, kind, details) {
  const { order, warehouse, stop: which } = stop.subject;
  const subject = kind === "done" ? { order, warehouse, stop: which } : { order };
  const event = { kind, time: stop.time ?? now(), vehicle: kept.view.vehicle, ...subject, ...details };
  await update((record) => {
    record.outbox.push({ id: newId(), event, stop });
    Object.assign(record, { taps: record.taps + 1, reportedAt: Date.now(), turned: false, missing: stop.parcels.length ? [] : record.missing });
  });
  exchange();
}

// A report that cannot have arrived is simply dropped.
async function takeBack({ id, stop, time }) {
  const { order, warehouse } = stop.subject;
  await update((record) => {
    const entry = record.outbox.find((own) => own.id === id);
    if (entry && !entry.mayHaveArrived) record.outbox.splice(record.outbox.indexOf(entry), 1);
    else record.outbox.push({ id: newId(), event: { kind: "undo", time, vehicle: record.view.vehicle, order, warehouse }, stop });
    Object.assign(record, { taps: record.taps + 1, reportedAt: 0 });
  });
  exchange();
}

function discard(id) {
  return update((record) => (record.outbox = record.outbox.filter((own) => own.id !== id)));
}

// Anything but the service's own yes or no, such as a hotspot's page, is a failure to be tried again.
async function ask(path, event) {
  const request = event ? { method: "POST", body: JSON.stringify(event), headers: { "Dsvrp-Page": "1" } } : {};
  const answer = await fetch(link + path, { ...request, signal: AbortSignal.timeout(TIMEOUT_MILLISECONDS) });
  const body = await answer.json();
  if (answer.status >= 500 || !(answer.ok ? "time" in body : body.detail)) throw new Error(answer.statusText);
  return { status: answer.status, body };
}

// A refused report holds up only the later ones on its own stop. It is tried again in each round.
async function sendAll() {
  const held = new Set();
  for (const { id, event, stop, mayHaveArrived } of kept.outbox.filter((own) => !own.sent)) {
    if (held.has(subjectOf(stop))) continue;
    const mark = (marks) => update(({ outbox }) => Object.assign(outbox.find((own) => own.id === id) ?? {}, marks));
    await mark({ mayHaveArrived: true });
    if (!kept.outbox.some((own) => own.id === id)) continue; // it was taken back meanwhile
    const { status, body } = await ask(`/events?ticket=${stop.ticket}`, event);
    const sent = status === 200 || (event.kind === "undo" && status === 422); // nothing is left to undo
    await mark(sent ? { sent, refused: null } : { mayHaveArrived, refused: String(body.detail) });
    if (!sent) held.add(subjectOf(stop));
  }
}

// A report leaves the outbox only with a list that knows of it, or its stop would flash back.
async function fetchView() {
  const sent = kept.outbox.filter((own) => own.sent).map(({ id }) => id);
  const { status, body } = await ask("/stops");
  if (status !== 200 && status !== 403) throw new Error(body.detail);
  [refusal, isOffline] = [status === 403 ? body.detail : "", false];
  await update((record) => {
    if (status === 200 ? record.link !== link : record.link === link) Object.assign(record, blank());
    const before = record.view && listsOf(record);
    const hasUndone = record.outbox.some(({ event }) => event.kind === "undo");
    record.outbox = record.outbox.filter(({ id }) => !sent.includes(id));
    if (status !== 200) return;
    Object.assign(record, { link, view: body, received: Date.now() });
    record.seen ??= snapshot(record);
    record.turned ||= Boolean(before) && !hasUndone && hasTurned(before, listsOf(record));
  });
}

async function round() {
  try {
    await recall();
    await adoptOlderReports().catch(() => null); // a browser may forbid localStorage
    if (!refusal) await sendAll();
    await fetchView();
  } catch {
    isOffline = true;
    draw();
  }
}

// One tab at a time, so that an undo cannot overtake its report; but none waits for a frozen tab.
function exchange() {
  const inTurn = () => navigator.locks.request(seat, { signal: AbortSignal.timeout(TIMEOUT_MILLISECONDS) }, round).catch(round);
  if (queued < 2) {
    queued += 1;
    exchanges = exchanges.then(navigator.locks ? inTurn : round).finally(() => (queued -= 1));
  }
  return exchanges;
}

// A driver's page. A report is kept on the phone, with its own time, until the service has it.
"use strict";

const POLL_MILLISECONDS = 4000;
const POSITION_MILLISECONDS = 10000;
const TIMEOUT_MILLISECONDS = 20000;
const CALM_MILLISECONDS = 700; // so that a double tap does not report the next stop too
const RETRY_AFTER = [30, 90];

const link = location.origin + location.pathname;
const outbox = stored();
const opened = new Set(); // the later stops that the driver has unfolded
let view = null; // the service's last answer, and when it came
let asking = null; // the missed stop for which the driver is choosing what happens next
let [drawn, notice, isOffline, isBusy] = ["", "", false, false];

function stored() {
  try {
    return JSON.parse(localStorage.getItem(link)) ?? [];
  } catch {
    return [];
  }
}

function store() {
  try {
    if (outbox.length) localStorage.setItem(link, JSON.stringify(outbox));
    else localStorage.removeItem(link);
  } catch {
    // Without storage, reports last as long as the page does.
  }
}

// The day's time. The phone's own clock only says how long ago the service last told it.
function now() {
  return view.time + (view.wall_clock ? (Date.now() - view.received) / 60000 : 0);
}

function report(stop, kind, more = {}) {
  const { order, warehouse, orders, stop: which } = stop.subject;
  const subject = kind === "done" ? { order, warehouse, orders, stop: which } : { order };
  const event = { kind, time: stop.time ?? now(), vehicle: view.vehicle, ...subject, ...more };
  outbox.push({ event, ticket: stop.ticket, key: stop.key, title: stop.title });
  [asking, notice] = [null, ""];
  store();
  draw();
  calm();
  exchange();
}

function calm() {
  const main = document.querySelector("main");
  main.style.pointerEvents = "none";
  setTimeout(() => (main.style.pointerEvents = ""), CALM_MILLISECONDS);
}

function ask(path, event) {
  const request = event ? { method: "POST", body: JSON.stringify(event) } : {};
  return fetch(link + path, { ...request, signal: AbortSignal.timeout(TIMEOUT_MILLISECONDS) });
}

// A report that is refused would be refused again. Any other failure is worth another try.
async function send({ event, ticket, title }) {
  const answer = await ask(`/events?ticket=${ticket}`, event);
  if (!answer.ok && ![403, 409, 422].includes(answer.status)) throw new Error(answer.statusText);
  const { detail, accepted } = await answer.json();
  if (!answer.ok) notice = `${title} was not recorded: ${detail}`;
  else if (accepted === false) notice = `${title}: there is no time for another try.`;
}

// A report leaves the outbox only with a list that knows of it, or its stop would flash back.
async function exchange() {
  if (isBusy) return;
  isBusy = true;
  try {
    const sent = [...outbox];
    for (const entry of sent) await send(entry);
    const answer = await ask("/stops");
    if (answer.status === 403) notice = (await answer.json()).detail;
    else if (answer.ok) view = withKeys({ ...(await answer.json()), received: Date.now() });
    else throw new Error(answer.statusText);
    outbox.splice(0, sent.length);
    store();
    isOffline = false;
  } catch {
    isOffline = true;
  }
  isBusy = false;
  draw();
  if (outbox.length && !isOffline) exchange();
}

// A route may call at one warehouse twice, so a key counts the calls.
function withKeys(fresh) {
  const counts = new Map();
  for (const stop of [...fresh.unconfirmed, ...fresh.stops]) {
    const name = JSON.stringify(stop.subject ?? stop.title);
    counts.set(name, (counts.get(name) ?? 0) + 1);
    stop.key = `${name} ${counts.get(name)}`;
  }
  return fresh;
}

function drawNews() {
  const waiting = outbox.length ? ` ${outbox.length} to send; keep going.` : " The list may be out of date.";
  const text = isOffline ? `No connection.${waiting}` : notice;
  Object.assign(document.querySelector("#news"), { textContent: text, hidden: !text });
}

// The list is drawn anew only if it has changed, so that no button moves under a thumb for nothing.
function draw() {
  drawNews();
  if (!view) return;
  document.querySelector("header time").textContent = view.clock;
  document.querySelector("#sharing").hidden = !(view.tracking && view.geographic && window.isSecureContext);
  const isOpen = (stop) => !outbox.some(({ key }) => key === stop.key);
  const [questions, stops] = [view.unconfirmed, view.stops].map((own) => own.filter(isOpen));
  const content = JSON.stringify([questions, stops, asking]);
  if (content === drawn) return;
  drawn = content;
  const main = document.querySelector("main");
  const next = stops.find((stop) => stop.subject);
  main.replaceChildren();
  const role = (stop) => (stop === next ? "next" : stop.subject ? "later" : "passive");
  const first = stops.indexOf(next) + 1;
  for (const stop of stops.slice(0, first)) drawStop(main, stop, role(stop));
  for (const stop of questions) drawStop(main, { ...stop, when: "not reported" }, "question");
  for (const stop of stops.slice(first)) drawStop(main, stop, role(stop));
  if (!next) add(main, "p", {}, "No more stops for now.");
}

function drawStop(main, stop, role) {
  const card = add(main, role === "later" ? "details" : "section", { class: `stop ${role}` });
  const top = add(card, role === "later" ? "summary" : "div");
  const head = add(top, "div", { class: "head" });
  add(head, "h2", {}, stop.title);
  add(head, "time", {}, stop.when);
  if (stop.late) add(top, "p", { class: "late" }, stop.late);
  if (role === "later") {
    card.open = opened.has(stop.key);
    card.addEventListener("toggle", () => (card.open ? opened.add(stop.key) : opened.delete(stop.key)));
  }
  const list = Object.keys(stop.facts).length ? add(card, "dl") : null;
  for (const [name, text] of Object.entries(stop.facts)) {
    add(list, "dt", {}, name);
    add(list, "dd", {}, text);
  }
  if (stop.point && role !== "question") add(card, "a", { href: mapLink(stop.point) }, "Open in maps");
  if (stop.subject && view.tracking) drawButtons(add(card, "div", { class: "buttons" }), stop);
}

function mapLink(point) {
  return /iPhone|iPad/.test(navigator.userAgent) ? `maps://?daddr=${point}` : `geo:${point}?q=${point}`;
}

function drawButtons(row, stop) {
  const button = (text, kind, act) => add(row, "button", { type: "button", class: kind }, text).addEventListener("click", act);
  const choose = (key) => () => {
    asking = key;
    draw();
  };
  if (asking !== stop.key) {
    button("Done", "done", () => report(stop, "done"));
    if (stop.subject.order) button("Missed", "missed", choose(stop.key));
    return;
  }
  for (const wait of RETRY_AFTER) {
    button(`Try again after ${wait} ${view.unit}`.trim(), "", () => report(stop, "missed", { retry: [now() + wait, null] }));
  }
  button("Not today", "missed", () => report(stop, "missed"));
  button("Back", "", choose(null));
}

// A position is of no use later, so one that cannot be sent is dropped.
function sharePosition() {
  const box = document.querySelector("#sharing input");
  if (!box.checked) return;
  navigator.geolocation.getCurrentPosition(
    ({ coords }) => {
      const event = { kind: "position", time: now(), vehicle: view.vehicle, lat: coords.latitude, lon: coords.longitude };
      ask("/events", event).catch(() => null);
    },
    (error) => {
      if (error.code !== error.PERMISSION_DENIED) return;
      [box.checked, notice] = [false, "The phone does not let this page see its position."];
      draw();
    },
    { enableHighAccuracy: true, timeout: POSITION_MILLISECONDS },
  );
}

document.querySelector("#sharing input").addEventListener("change", sharePosition);
window.addEventListener("online", exchange);
document.addEventListener("visibilitychange", () => document.hidden || exchange());
setInterval(exchange, POLL_MILLISECONDS);
setInterval(sharePosition, POSITION_MILLISECONDS);
exchange();

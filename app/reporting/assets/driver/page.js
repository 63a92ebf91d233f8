// Puts the driver's page together, and keeps it up to date.
"use strict";

const POLL_MILLISECONDS = 4000;
const STALE_MILLISECONDS = 30000;
const POSITION_MILLISECONDS = 10000;
const UNDO_MILLISECONDS = 60000; // for which the last tap stays under the thumb
const CALM_MILLISECONDS = 800; // longer than a double tap
const NEWS_MILLISECONDS = 2000; // longer than it takes to stop a thumb

const [main, footer, sharing] = ["main", "footer", "#sharing input"].map((name) => document.querySelector(name));
const drawn = new Map();
let calmUntil = 0;
let positionFault = "";

// For a moment after anything has moved, no button works: a tap was meant for what was there before.
function calm(milliseconds = CALM_MILLISECONDS) {
  const until = performance.now() + milliseconds;
  if (until > calmUntil) {
    calmUntil = until;
    setTimeout(() => until === calmUntil && ((calmUntil = 0), holdButtons()), milliseconds);
  }
  holdButtons();
}

function holdButtons() {
  for (const button of document.querySelectorAll("button")) button.disabled = calmUntil > 0;
}

function hasChanged(name, content) {
  const [old, text] = [drawn.get(name), JSON.stringify(content)];
  drawn.set(name, text);
  return old !== text;
}

// A part is drawn anew only if it has changed, so that no button goes from under a thumb for nothing.
function draw() {
  const view = currentView();
  const lists = view ? listsOf(kept) : { stops: [], unconfirmed: [], reported: [] };
  const news = view ? newsOf(kept, lists) : [];
  const notices = noticesOf(view);
  const stuck = kept.outbox.filter((own) => own.refused || (refusal && !own.sent)).map(({ id, event, stop, refused }) => ({ id, event, stop, refused }));
  drawHeader(view, lists);
  if (!view && !notices.length && !stuck.length) return;
  const isFirst = !drawn.has("layout");
  const places = [...lists.stops, ...lists.unconfirmed].map((stop) => [keyOf(stop), stop.subject]);
  const hasMoved = hasChanged("layout", [places, notices, stuck.length, news, view?.load.map(({ order }) => order), kept.loaded]);
  if (hasChanged("main", [drawn.get("layout"), lists, stuck, view && leftOver(kept), view?.load])) {
    main.replaceChildren();
    for (const text of notices) add(main, "p", { class: "notice" }, text);
    if (stuck.length) drawStuck(stuck);
    if (news.length) drawNews(news);
    if (view) drawLists(view, lists, news);
  }
  const last = Date.now() - kept.reportedAt < UNDO_MILLISECONDS && !view?.closed ? lists.reported.at(-1) : null;
  if (hasChanged("footer", last)) {
    footer.replaceChildren();
    if (last) drawReport(add(footer, "div", { class: "report" }), last, true);
  }
  const [isOwnDoing, isNextOther] = [hasChanged("taps", kept.taps), hasChanged("next", nextOf(lists)?.subject)];
  const hasNews = hasChanged("news", [news, notices]) && news.length + notices.length > 0;
  if (!isFirst && (hasNews || (isNextOther && !isOwnDoing))) alertDriver();
  else if (!isFirst && hasMoved) calm();
  if (isOwnDoing) scrollTo(0, 0);
  holdButtons();
}

function alertDriver() {
  calm(NEWS_MILLISECONDS);
  scrollTo(0, 0);
  if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.([200, 100, 200]);
}

function drawHeader(view, { stops }) {
  const waiting = refusal ? 0 : kept.outbox.filter((own) => !own.sent).length;
  const isStale = isOffline || (view && Date.now() - kept.received > STALE_MILLISECONDS);
  const left = stops.filter((stop) => stop.subject).length;
  const status = isStale
    ? [isOffline ? "No connection." : "Connecting.", waiting ? `${waiting} to send; keep going.` : view && `List from ${view.clock}.`]
    : [left && `${counted(left, "stop")} left.`, waiting && `${waiting} to send.`];
  const line = document.querySelector("header p");
  line.classList.toggle("stale", Boolean(isStale));
  if (hasChanged("status", status)) line.textContent = status.filter(Boolean).join(" ");
  document.querySelector("header small").hidden = !view?.tracking || view.wall_clock || view.closed;
  document.querySelector("header time").textContent = view ? (view.closed ? view.clock : clockText(now())) : "";
  if (view) document.title = document.querySelector("h1 bdi").textContent = view.vehicle;
  sharing.parentElement.hidden = !canShare(view);
  sharing.checked = kept.sharing;
}

function noticesOf(view) {
  return [
    refusal,
    !view && !refusal && isOffline && "Your stops will appear here once the phone has a connection.",
    view?.closed && "The dispatcher has closed this day. It takes no more reports.",
    view?.broken && !view.closed && "This vehicle is reported as broken down, and gets no more stops. Call the dispatcher.",
    view && !isStored && "This browser cannot store reports. Keep the page open until they are sent.",
    positionFault,
  ].filter(Boolean);
}

function drawStuck(entries) {
  const card = add(main, "section", { class: "notice stuck" });
  add(card, "h2", {}, `${counted(entries.length, "report")} not recorded`);
  add(card, "p", {}, refusal ? "This phone keeps what is listed here, and sends it when you open the new link." : "Tell the dispatcher. This phone keeps trying.");
  for (const { id, event, stop, refused } of entries) {
    const row = add(card, "div", { class: "report" });
    const text = add(row, "div");
    addTitle(add(text, "b"), stop);
    add(text, "small", {}, [OUTCOMES[event.kind] ?? "Undo", currentView() && clockText(event.time)].filter(Boolean).join(" · "));
    if (refusal) continue;
    if (!kept.view?.closed) addText(add(text, "small"), refused);
    addButton(row, "Discard", "", () => askToDiscard(id, stop));
  }
}

function drawNews(news) {
  const card = add(main, "section", { class: "news", role: "alert" });
  for (const { label, orders, advice } of news) {
    const line = add(card, "p");
    add(line, "b", {}, `${label}: `);
    orders.forEach((order, at) => (at && line.append(", "), addText(line, order)));
    line.append(`. ${advice}`);
  }
  const seen = snapshot(kept);
  addButton(card, "Got it", "", () => update((record) => Object.assign(record, { seen, turned: false })));
}

function drawLists(view, lists, news) {
  const { stops, unconfirmed, reported } = lists;
  const isNew = (order) => news.some(({ label, orders }) => label === "New" && orders.includes(order));
  if (view.load.length && !reported.length) drawStartLoad(main, view.load);
  const next = nextOf(lists);
  if (!next && !view.closed && !view.broken) add(main, "p", { class: "rest" }, "No more stops for now. New ones will appear here.");
  for (const stop of stops) {
    drawStop(main, stop, stop === next ? "next" : stop.subject ? "later" : "passive", isNew);
    if (stop === next) for (const own of unconfirmed) drawStop(main, own, "question", isNew);
  }
  if (!next) for (const own of unconfirmed) drawStop(main, own, "question", isNew);
  if (leftOver(kept).length) {
    const card = add(main, "section", { class: "stop" });
    add(add(card, "div", { class: "head" }), "h2", {}, "Goods to bring back");
    addParcels(card, leftOver(kept), { remark: ({ fate }) => (["cancelled", "missed"].includes(fate) ? fate : "") });
  }
  if (reported.length) {
    const card = addFold(main, "stop history", "reports");
    add(add(add(card, "summary"), "div", { class: "head" }), "h2", {}, "Your last reports");
    for (const own of [...reported].reverse()) drawReport(add(card, "div", { class: "report" }), own, !view.closed && canUndo(own, reported));
  }
  if (view.notes.length) addFacts(add(main, "section", { class: "stop passive" }), view.notes);
}

function canShare(view) {
  return Boolean(view?.tracking && view.geographic && !view.closed && window.isSecureContext);
}

// A position is of no use later, so one that cannot be sent is dropped.
function sharePosition() {
  if (!kept.sharing || !canShare(currentView())) return;
  navigator.geolocation.getCurrentPosition(
    ({ coords }) => {
      if (!currentView()) return;
      ask("/events", { kind: "position", time: now(), vehicle: kept.view.vehicle, lat: coords.latitude, lon: coords.longitude }).catch(() => null);
    },
    (error) => {
      if (error.code !== error.PERMISSION_DENIED) return;
      positionFault = "The phone does not let this page see its position.";
      update((record) => (record.sharing = false));
    },
    { enableHighAccuracy: true, timeout: POSITION_MILLISECONDS },
  );
}

sharing.addEventListener("change", () => {
  const isOn = (kept.sharing = sharing.checked);
  positionFault = "";
  update((record) => (record.sharing = isOn)).then(sharePosition);
});
otherTabs.addEventListener("message", recall);
window.addEventListener("online", exchange);
document.addEventListener("visibilitychange", () => document.hidden || exchange());
setInterval(() => (draw(), (!document.hidden || kept.outbox.length) && exchange()), POLL_MILLISECONDS);
setInterval(sharePosition, POSITION_MILLISECONDS);
navigator.serviceWorker?.register(new URL("../worker.js", link)).catch(() => null);
recall().then(exchange).then(sharePosition).then(forgetOldDays);

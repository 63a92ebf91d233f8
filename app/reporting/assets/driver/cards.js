// The parts of the driver's page. A user's text is a text node, in a `bdi` of its own.
"use strict";

const RETRY_AFTER = [30, 90];
const REASONS = ["Nobody there", "Refused", "Wrong address", "No access"];
const MAX_WORDS = 500; // letters of a note
const OUTCOMES = { done: "Done", missed: "Missed", retry: "Missed, to try again", no_retry: "Missed, with no time for another try" };

const unfolded = new Set();

function addText(parent, text) {
  return add(parent, "bdi", {}, text);
}

function addTitle(parent, { verb, name }) {
  parent.append(verb);
  addText(parent, name);
}

function addButton(parent, text, kind, act) {
  const button = add(parent, "button", { type: "button", class: kind }, text);
  button.addEventListener("click", () => {
    calm();
    act();
  });
}

function addFold(parent, kind, key) {
  const fold = add(parent, "details", { class: kind });
  fold.open = unfolded.has(key);
  fold.addEventListener("toggle", () => (fold.open ? unfolded.add(key) : unfolded.delete(key)));
  return fold;
}

function addFacts(parent, rows) {
  const list = rows.length ? add(parent, "dl") : null;
  for (const [label, text] of rows) {
    addText(add(list, "dt"), label);
    const isPhone = /^[+0(]([ ()-]*\d){8,15}$/.test(text) || (/phone|^tel|mobil/i.test(label) && /^[\d ()-]{6,20}$/.test(text));
    const cell = add(list, "dd");
    addText(isPhone ? add(cell, "a", { href: `tel:${text.replace(/[^+\d]/g, "")}` }) : cell, text);
  }
}

function addParcels(parent, parcels, { isNew = () => false, hasTicks = false, remark = ({ stop }) => stop && `stop ${stop}` } = {}) {
  const list = add(parent, "ul", { class: "parcels" });
  for (const parcel of parcels) {
    const row = add(add(list, "li"), hasTicks ? "label" : "div");
    if (hasTicks) addTick(row, parcel.order);
    const name = add(row, "b");
    addText(name, parcel.order);
    if (isNew(parcel.order)) add(name, "mark", {}, "new");
    addText(row, parcel.goods);
    add(row, "small", {}, remark(parcel) ?? "");
  }
}

function addTick(row, order) {
  const box = Object.assign(add(row, "input", { type: "checkbox" }), { order, checked: !kept.missing.includes(order) });
  box.addEventListener("change", () => {
    update((record) => (record.missing = [...record.missing.filter((own) => own !== order), ...(box.checked ? [] : [order])]));
  });
}

function drawStop(main, stop, role, isNew) {
  const card = role === "later" ? addFold(main, "stop later", keyOf(stop)) : add(main, "section", { class: `stop ${role}` });
  const top = add(card, role === "later" ? "summary" : "div");
  const head = add(top, "div", { class: "head" });
  const title = add(head, "h2");
  addTitle(title, stop);
  if (stop.again || (stop.subject?.order && isNew(stop.name))) add(title, "mark", {}, stop.again ? "another try" : "new");
  add(head, "time", {}, role === "question" ? "not reported" : stop.when);
  const { place, notes, ...facts } = stop.facts;
  if (place || stop.late) {
    const line = add(top, "div", { class: "head where" });
    addText(line, place ?? "");
    if (stop.late) add(line, "span", { class: "late" }, stop.late);
  }
  addFacts(card, [...Object.entries(facts), ...stop.notes]);
  const takesReports = Boolean(stop.subject) && kept.view.tracking;
  if (stop.parcels.length) {
    if (takesReports) add(card, "p", { class: "hint" }, "Untick what you could not load.");
    addParcels(card, stop.parcels, { isNew, hasTicks: takesReports });
  }
  const loaded = () => stop.subject.orders && [...card.querySelectorAll("input:checked")].map((box) => box.order);
  const done = (notes) => report(stop, "done", { orders: loaded(), notes });
  const aids = add(card, "div", { class: "buttons aids" });
  if (stop.point && role !== "question") add(aids, "a", { href: mapLink(stop.point) }, "Open in maps");
  if (!takesReports) return;
  addButton(aids, "Add a note", "", () => askForNote(stop, done));
  const buttons = add(card, "div", { class: "buttons verdict" });
  if (stop.subject.order) addButton(buttons, "Missed", "missed", () => askAboutMiss(stop));
  addButton(buttons, "Done", "done", () => done());
}

function mapLink(point) {
  return /iPhone|iPad/.test(navigator.userAgent) ? `maps://?daddr=${point}` : `geo:${point}?q=${point}`;
}

// No event says that these were loaded, so only the phone remembers it.
function drawStartLoad(main, parcels) {
  const isAboard = (order) => kept.loaded.some((own) => own.order === order);
  const isNew = (order) => kept.loaded.length > 0 && !isAboard(order);
  const isLoaded = parcels.every(({ order }) => isAboard(order));
  const card = isLoaded ? addFold(main, "stop", "load") : add(main, "section", { class: "stop loading" });
  const head = add(add(card, isLoaded ? "summary" : "div"), "div", { class: "head" });
  add(head, "h2", {}, isLoaded ? "Loaded at the start" : "Load before you leave");
  add(head, "span", {}, counted(parcels.length, "order"));
  addParcels(card, parcels, { isNew });
  const confirm = () => update((record) => (record.loaded = parcels));
  if (!isLoaded) addButton(add(card, "div", { class: "buttons verdict" }), "All aboard", "main", confirm);
}

function drawReport(row, report, canBeUndone) {
  const text = add(row, "div");
  addTitle(add(text, "b"), report.stop);
  const parts = [OUTCOMES[report.outcome], report.clock ?? clockText(report.time), report.isWaiting && "not sent yet"];
  add(text, "small", { class: report.outcome }, parts.filter(Boolean).join(" · "));
  if (report.words) addText(add(text, "small", { class: "words" }), report.words);
  if (canBeUndone) addButton(row, "Undo", "", () => takeBack(report));
}

// The question stays about its own stop, whatever happens to the list behind it.
function openDialog(stop, question) {
  const dialog = document.querySelector("dialog");
  dialog.replaceChildren();
  addTitle(add(dialog, "h2", { id: "question" }), stop);
  add(dialog, "p", { class: "hint" }, question);
  const offer = (...choices) => {
    const row = add(dialog, "div", { class: "buttons" });
    for (const [text, kind, act] of choices) addButton(row, text, kind, () => (dialog.close(), act?.()));
  };
  queueMicrotask(() => (dialog.showModal(), calm()));
  return [dialog, offer];
}

function askForNote(stop, done) {
  const [dialog, offer] = openDialog(stop, "Such as who took it, or where you left it.");
  const note = add(dialog, "textarea", { "aria-label": "Note", dir: "auto", rows: 3, maxlength: MAX_WORDS });
  offer(["Back", ""], ["Done", "done", () => done(note.value.trim() || undefined)]);
}

function askAboutMiss(stop) {
  const [dialog, offer] = openDialog(stop, "Why was it missed? You need not say.");
  const reasons = add(dialog, "div", { class: "reasons" });
  for (const value of REASONS) {
    const label = add(reasons, "label");
    add(label, "input", { type: "radio", name: "reason", value });
    label.append(value);
  }
  const own = add(dialog, "input", { "aria-label": "Reason", placeholder: "Or in your own words", dir: "auto", maxlength: MAX_WORDS });
  const miss = (wait) => () => {
    const reason = [reasons.querySelector(":checked")?.value, own.value.trim()].filter(Boolean).join(": ");
    report(stop, "missed", { reason: reason || undefined, retry: wait && [now() + wait, null] });
  };
  offer(...RETRY_AFTER.map((wait) => [`Try again after ${wait} ${kept.view.unit}`.trim(), "", miss(wait)]));
  offer(["Back", ""], ["Not today", "missed", miss()]);
}

function askToDiscard(id, stop) {
  const [, offer] = openDialog(stop, "The dispatcher will not get this report.");
  offer(["Keep it", ""], ["Discard", "missed", () => discard(id)]);
}

function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

// The service's own wording of its time, moved on by the minutes between the two.
function clockText(time) {
  const { view } = kept;
  const [, hours, minutes] = view?.clock.match(/^(\d\d):(\d\d)/) ?? [];
  if (!view || time === view.time) return view?.clock ?? "";
  if (!hours) return "";
  const minuteOf = (own) => Math.floor(Math.round(own * 60) / 60); // as `wall_minutes` in wording.py
  return new Date(Date.UTC(2000, 0, 1, hours, Number(minutes) + minuteOf(time) - minuteOf(view.time))).toISOString().slice(11, 16);
}

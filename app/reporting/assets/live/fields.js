// The fields of forms. Most return a function that reads them. One that was left alone gives the
// value that it started with, and not what its text says, which may be rounded.
"use strict";

const NUMBER = String.raw`[+\-]?\d+(?:\.\d+)?`;
const POINT = new RegExp(String.raw`^\s*(${NUMBER})\s*[,; ]\s*(${NUMBER})\s*$`);

function addField(parent, label, value = "", attributes = {}, tag = "input") {
  const holder = add(parent, "label");
  add(holder, "span", {}, label);
  return Object.assign(add(holder, tag, { dir: "auto", ...attributes }), { defaultValue: value });
}

function addChoice(parent, label, options, attributes = {}) {
  const id = `choice-${label.replaceAll(" ", "-")}`; // a label round a select would be named by its options too
  const holder = add(parent, "div", { class: "field" });
  add(holder, "label", { for: id }, label);
  const select = add(holder, "select", { id, ...attributes });
  for (const [value, text] of options) add(select, "option", { value }, text);
  return select;
}

function addRow(parent) {
  return add(parent, "div", { class: "row" });
}

// An empty field is undefined, which JSON leaves out.
function reader(input, value, parse) {
  const shown = input.value;
  return () => (input.value === shown ? value : input.value.trim() ? parse(input.value.trim()) : undefined);
}

function numberField(parent, label, value, attributes = {}) {
  return reader(addField(parent, label, value ?? "", { type: "number", min: 0, step: "any", ...attributes }), value, Number);
}

function durationField(parent, label, value, attributes = {}) {
  return numberField(parent, board.view.clock.byClock ? `${label} (min)` : label, value, attributes);
}

// The service reads the text by the day's clock. It would take a bare number for minutes, so none gets through.
function timeField(parent, label, time, attributes = {}) {
  if (!board.view.clock.byClock) return numberField(parent, label, time, attributes);
  const form = { pattern: String.raw`\s*\d{1,2}:\d\d(\s*[aApP][mM])?(\s+\+\d)?\s*`, placeholder: "hh:mm", title: "A time such as 14:30, or 01:30 +1 after midnight" };
  return reader(addField(parent, label, typeof time === "number" ? board.clock.text(time) : "", { ...form, ...attributes }), time, String);
}

// One number for each of the day's amounts.
function amountFields(parent, label, amount, attributes = {}) {
  const { dimensions, unit } = board.view.form;
  if (!dimensions[0]) return numberField(parent, unit ? `${label} (${unit})` : label, amount, attributes);
  const start = (name) => (typeof amount === "number" ? amount : amount?.[name]);
  const parts = dimensions.map((name) => [name, numberField(parent, `${label} (${name})`, start(name), attributes)]);
  return () => (parts.every(([name, read]) => read() === start(name)) ? amount : Object.fromEntries(parts.map(([name, read]) => [name, read()])));
}

// Notes under headings stay so, as a driver's page shows each by itself. `text` is any others in words.
function notesFields(parent, notes, text) {
  const free = (own, shown) => reader(addField(parent, "Notes", shown, { rows: 2 }, "textarea"), own, String);
  if (notes?.constructor !== Object) return free(notes, text);
  const textOf = (own) => (typeof own === "object" && own ? JSON.stringify(own) : String(own ?? ""));
  const [row, { notes: rest, ...headed }] = [addRow(parent), notes];
  const parts = Object.entries(headed).map(([name, own]) => [name, reader(addField(row, name, textOf(own)), own, String)]);
  parts.push(["notes", free(rest, textOf(rest))]);
  return () => ({ ...notes, ...Object.fromEntries(parts.map(([name, read]) => [name, read()])) });
}

function locationField(parent, label, location, attributes = {}) {
  if (!dialog.querySelector("datalist")) {
    const list = add(dialog, "datalist", { id: "locations" });
    for (const value of board.view.form.locations) add(list, "option", { value });
  }
  return reader(addField(parent, label, location ?? "", { list: "locations", ...attributes }), location, String);
}

// A known address, or a new one with its coordinates; with a geocoder, it needs none.
function placeFields(parent, label, location, attributes = {}) {
  const { axes, hasGeocoder } = board.view.form;
  const row = addRow(parent);
  const readName = locationField(row, label, location, attributes);
  row.lastChild.classList.add("wide");
  const example = axes?.[0] === "lat" ? "50.0875, 14.4213" : "12.5, 40";
  const coordinates = axes && addField(row, `${label}: ${axes.join(", ")}`, "", { pattern: POINT.source, placeholder: hasGeocoder ? "optional" : "if it is new", title: `Two numbers, such as ${example}` });
  return () => {
    const [name, point] = [readName(), POINT.exec(coordinates?.value ?? "")];
    const isKnown = board.view.form.locations.includes(name);
    // Under its old name a place cannot move, so the service then names it anew.
    if (point) return { location: isKnown && name === location ? undefined : name, [axes[0]]: Number(point[1]), [axes[1]]: Number(point[2]) };
    if (name === undefined) return null;
    if (isKnown || !axes) return { location: name };
    if (hasGeocoder) return { address: name };
    throw new Refusal(`This day does not know the address “${name}”. Pick one of the list, or give its coordinates too.`);
  };
}

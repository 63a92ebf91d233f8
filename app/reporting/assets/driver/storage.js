// What the phone keeps of one vehicle's day. All tabs share it, and change it only in transactions.
"use strict";

const link = location.origin + location.pathname;
const seat = link.replace(/-[^/]*$/, ""); // without the signature, so that a new link finds the old one's reports
const KEPT_MILLISECONDS = 7 * 24 * 3600 * 1000;
const otherTabs = new BroadcastChannel(seat);

// `view` is the service's last answer to `link`, and `received` says when it came. `seen` has the
// stops as the driver last acknowledged them. `loaded` has the parcels taken at the start, and
// `missing` the orders that are unticked on a warehouse's list.
const blank = () => ({ link: null, view: null, received: 0, seen: null, turned: false, loaded: [], missing: [], taps: 0, reportedAt: 0 });

let kept = { ...blank(), outbox: [], sharing: false };
let isStored = true; // or else all lasts only as long as this page does

// Each has a connection of its own, as a phone may drop one while the page sleeps.
function transact(mode, work) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("dsvrp-driver", 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore("seats");
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => resolve(opening.result);
  }).then((database) => {
    const transaction = database.transaction("seats", mode, { durability: "strict" });
    work(transaction.objectStore("seats"));
    database.close();
    return new Promise((resolve, reject) => Object.assign(transaction, { oncomplete: resolve, onabort: reject }));
  });
}

async function update(change) {
  let record;
  const rewrite = (seats) => {
    seats.get(seat).onsuccess = ({ target }) => {
      change((record = target.result ?? structuredClone(kept)));
      seats.put(record, seat);
    };
  };
  if (isStored) await transact("readwrite", rewrite).catch(() => (isStored = false));
  if (isStored) {
    kept = record;
    otherTabs.postMessage(null);
  } else change(kept);
  draw();
}

async function recall() {
  const read = (seats) => (seats.get(seat).onsuccess = ({ target }) => (kept = target.result ?? kept));
  if (isStored) await transact("readonly", read).catch(() => (isStored = false));
  draw();
}

// Customers' addresses do not stay on a phone for ever. Reports that wait do.
function forgetOldDays() {
  const sweep = (seats) => {
    seats.openCursor().onsuccess = ({ target: { result: cursor } }) => {
      if (cursor && !cursor.value.outbox.length && cursor.value.received < Date.now() - KEPT_MILLISECONDS) cursor.delete();
      cursor?.continue();
    };
  };
  return transact("readwrite", sweep).catch(() => null);
}

// The page of 0.2.0 kept its reports in localStorage, as one list under its link.
const adopted = new Set();
async function adoptOlderReports() {
  for (const [key, text] of Object.entries(localStorage)) {
    if (!key.startsWith(`${seat}-`) || adopted.has(text)) continue;
    const entries = JSON.parse(text).map(({ event, ticket, title }) => {
      const { order, warehouse, orders, stop } = event;
      const name = order ?? warehouse;
      const told = { verb: title.slice(0, -name.length), name, facts: {}, notes: [], parcels: [], when: "" };
      return { id: JSON.stringify(event), event, mayHaveArrived: true, stop: { ...told, ticket, subject: { order, warehouse, orders, stop } } };
    });
    await update(({ outbox }) => outbox.unshift(...entries.filter(({ id }) => !outbox.some((own) => own.id === id))));
    adopted.add(text);
    if (isStored && localStorage.getItem(key) === text) localStorage.removeItem(key);
  }
}

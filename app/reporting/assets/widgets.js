// Small parts that the map and the live page share: buttons, facts, search, and redrawing in place.
"use strict";

// Letters that Unicode does not take apart into a plain one and an accent.
const PLAIN_LETTERS = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", þ: "th", ħ: "h", ı: "i", ς: "σ" };

function addButton(parent, text, onclick, attributes = {}) {
  return Object.assign(add(parent, "button", { type: "button", ...attributes }, text), { onclick });
}

function addFacts(parent, facts) {
  const list = add(parent, "dl");
  for (const [name, text] of Object.entries(facts)) {
    add(list, "dt", {}, name);
    add(add(list, "dd"), "bdi", {}, text);
  }
}

// A user's text within ours, so that one written from the right does not reorder its neighbours.
function isolated(text) {
  return /[\u0590-\u08ff\u200f\u202a-\u202e\u2066-\u2069\ufb1d-\ufefc]/.test(text) ? `\u2068${text}\u2069` : text;
}

function folded(text) {
  return text.normalize("NFKD").toLowerCase().replace(/\p{M}|\p{Cf}/gu, "").replace(/[^ -~]/g, (own) => PLAIN_LETTERS[own] ?? own);
}

// The items whose texts hold every word, whatever the case and accents. The first text is an id, and an exact one leads.
function search(items, query, textsOf) {
  const wanted = folded(query).trim();
  const words = wanted.split(/\s+/);
  const ranks = [[], [], [], []];
  for (const item of items) {
    const texts = textsOf(item);
    const all = folded(texts.join(" "));
    if (!words.every((word) => all.includes(word))) continue;
    ranks[[texts[0] === query.trim(), folded(texts[0]) === wanted, all.includes(wanted), true].indexOf(true)].push(item);
  }
  return ranks.flat();
}

function matchesText(count, shown) {
  const text = count === 1 ? "1 match" : `${count || "No"} matches`;
  return shown < count ? `${text}; the first ${shown} are listed` : text;
}

// Gives the element the children that `draw` adds to a copy of it. What has not changed is left
// alone, and so keeps its scroll, focus and selection. A child with a `data-key` may move.
function redraw(element, draw) {
  const [fresh, focused] = [element.cloneNode(false), document.activeElement];
  draw(fresh);
  matchChildren(element, fresh);
  if (focused?.isConnected && focused !== document.activeElement) focused.focus({ preventScroll: true });
}

function matchChildren(old, fresh) {
  const named = (parent) => {
    let unkeyed = 0;
    return new Map([...parent.childNodes].map((node) => [`${node.nodeName} ${node.dataset?.key ?? `\0${unkeyed++}`}`, node]));
  };
  const [had, wanted] = [named(old), named(fresh)];
  const staying = new Set([...wanted.keys()].map((name) => had.get(name)));
  for (const node of [...old.childNodes]) if (!staying.has(node)) node.remove();
  let place = old.firstChild;
  for (const [name, node] of wanted) {
    const kept = had.get(name);
    if (kept && kept === place) place = place.nextSibling;
    else old.insertBefore(kept ?? node, place);
    if (kept) matchNode(kept, node);
  }
}

function matchNode(old, fresh) {
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  old.onclick = fresh.onclick;
  matchChildren(old, fresh);
}

// The page's one dialog, and the news of what was done.
"use strict";

const NEWS_SECONDS = 12;
const dialog = document.querySelector("dialog");
let refreshDialog = () => {}; // shows a new revision in it

function openDialog(title) {
  refreshDialog = () => {};
  dialog.replaceChildren();
  const header = add(dialog, "header");
  add(header, "h2", { id: "dialog-title", tabindex: -1 }, title);
  addButton(header, "×", () => dialog.close(), { "aria-label": "Close", class: "dismiss" });
  if (!dialog.open) dialog.showModal();
  header.firstChild.focus();
}

// A dialog that keeps up with the day.
function showDetails(title, draw) {
  openDialog(title);
  const body = add(dialog, "div", { class: "details" });
  refreshDialog = () => dialog.open && redraw(body, draw);
  refreshDialog();
}

// A form. `build` adds its fields, and returns what submitting it does. That gives the news, or throws a Refusal.
function ask(title, verb, build, { isGrave = false } = {}) {
  openDialog(title);
  const form = add(dialog, "form", { autocomplete: "off" });
  const refusal = add(null, "p", { class: "refusal", role: "alert" });
  const submit = add(null, "button", { class: isGrave ? "grave" : "primary" }, verb);
  const act = build(form, submit);
  const footer = add(form, "footer");
  footer.append(refusal);
  const buttons = add(footer, "div", { class: "buttons" });
  addButton(buttons, "Back", () => dialog.close());
  buttons.append(submit);
  form.querySelector("[autofocus]")?.focus();
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (form.ariaBusy === "true") return;
    [form.ariaBusy, refusal.textContent, submit.textContent] = ["true", "", "Working…"];
    const isShown = () => dialog.open && form.isConnected;
    try {
      const news = await act();
      if (isShown()) dialog.close();
      tell(...[news].flat());
    } catch (error) {
      if (isShown()) refusal.textContent = byTheClock(error.message);
      else tell(`${title}: not done.`, byTheClock(error.message));
      if (!(error instanceof Refusal)) throw error;
    } finally {
      [form.ariaBusy, submit.textContent] = ["false", verb];
    }
  };
}

// The service's errors give times in minutes.
function byTheClock(message) {
  return message.replace(/(open is|close is|closes at|, before) (\d+(?:\.\d+)?)/g, (_, words, time) => `${words} ${timeOf(Number(time))}`);
}

// News with a warning stays until it is dismissed.
function tell(text, warning = "") {
  const item = add(document.querySelector("#news"), "p", warning ? { class: "warning" } : {}, `${text} ${warning}`.trim());
  addButton(item, "×", () => item.remove(), { "aria-label": "Dismiss", class: "dismiss" });
  for (const old of item.parentNode.querySelectorAll("p:not(.warning)")) if (old !== item) old.remove();
  if (!warning) setTimeout(() => item.remove(), 1000 * NEWS_SECONDS);
}

// Posts an event at the day's time now, and then shows the day as it has become.
async function post(event, { isDryRun = false } = {}) {
  const { time } = await request("GET", `../${encodeURIComponent(board.view.id)}`);
  const answer = await request("POST", isDryRun ? "events?dry_run=true" : "events", { time, ...event });
  if (!isDryRun) await board.catchUp();
  if (answer.accepted === false) throw new Refusal(`Not possible: ${answer.detail}.`);
  return answer;
}

// Fills a paragraph with what the event would do. Only the last that was asked for is shown.
async function tryOut(paragraph, event, describe) {
  const turn = (paragraph.turn = {});
  Object.assign(paragraph, { className: "trial", textContent: "Working out what this would do…" });
  const [className, textContent] = await post(event, { isDryRun: true }).then(
    (answer) => ["trial", describe(answer)],
    (error) => ["trial refusal", error.message],
  );
  if (paragraph.turn === turn) Object.assign(paragraph, { className, textContent });
  return paragraph.turn === turn && className === "trial";
}

function countText(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

function listText(ids, most = 8) {
  return ids.slice(0, most).map(isolated).join(", ") + (ids.length > most ? `, and ${ids.length - most} more` : "");
}

// The orders that an event took off the plan, but for the one that it was about.
function lossText({ unserved }, own = null) {
  const ids = unserved.map(({ order }) => order).filter((id) => id !== own);
  return ids.length ? `No vehicle can then serve ${countText(ids.length, "order")}: ${listText(ids)}.` : "";
}

function reassignedText({ reassigned }, own = null) {
  const moves = Object.entries(reassigned).filter(([id]) => id !== own);
  const given = (vehicle) => `${listText(moves.filter((move) => move[1] === vehicle).map(([id]) => id), 4)} to ${isolated(vehicle)}`;
  const parts = [...new Set(moves.map(([, vehicle]) => vehicle))].map(given);
  const noun = own === null ? "order" : "other order";
  return moves.length ? `It moves ${countText(moves.length, noun)}: ${parts.join("; ")}.` : `It moves no ${noun}.`;
}

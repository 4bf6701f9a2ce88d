// Says how an action went. A failure stays until it is dismissed.

import { h } from "./dom.js";
import { _ } from "./words.js";

const MOST = 3;
const holder = document.querySelector("#toasts");

function show(element) {
  holder.append(element);
  while (holder.children.length > MOST) holder.firstChild.remove();
  return element;
}

export function toast(text) {
  const element = show(h("div.toast", { role: "status" }, text));
  setTimeout(() => element.remove(), 5000);
}

function showUntilDismissed(kind, title, text) {
  const dismiss = h("button.plain", { "aria-label": _("Dismiss"), onclick: () => element.remove() }, "×");
  const element = show(h(`div.toast${kind}`, { role: "alert" }, h("div", h("strong", title), text), dismiss));
}

export function complain(what, error) {
  const title = _("{action} failed at {time}", { action: what, time: new Date().toLocaleTimeString("en-GB") });
  showUntilDismissed(".bad", title, error.message);
}

/** Shows the server's remarks on a file, if it made any. */
export function remark(file, notes) {
  if (notes) showUntilDismissed("", file, notes);
}

/** A button whose work cannot be started twice at once, and whose failure is shown. */
export function action(text, work, { kind, ...attributes } = {}) {
  const button = h(kind ? `button.${kind}` : "button", { type: "button", ...attributes }, text);
  button.addEventListener("click", async () => {
    if (button.ariaBusy) return;
    button.ariaBusy = "true";
    try {
      await work();
    } catch (error) {
      complain(attributes["aria-label"] ?? text, error);
      if (error.status === undefined) reportError(error);
    } finally {
      button.ariaBusy = null;
    }
  });
  return button;
}

/** A button that opens the file chooser. */
export function fileAction(text, accept, work) {
  const input = h("input", { type: "file", accept, hidden: true });
  const button = h("button", { type: "button", onclick: () => input.click() }, text);
  input.addEventListener("change", async () => {
    const [file] = input.files;
    input.value = "";
    if (!file) return;
    button.ariaBusy = "true";
    await work(file).catch((error) => complain(text, error));
    button.ariaBusy = null;
  });
  return h("span", button, input);
}

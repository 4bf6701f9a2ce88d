// Asks before an action, and says how it went. A failure stays until it is dismissed.

import { fill, h, labelled } from "./dom.js";
import { timeNow } from "./format.js";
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
  const title = _("{action} failed at {time}", { action: what, time: timeNow() });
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

/** A row with one such button. */
export const actionRow = (...given) => h("div.row", action(...given));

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

const main = document.querySelector("main");

/**
 * It is not modal to the browser, because that would put Hold out of reach.
 * Resolves with what `submit` gave (true if nothing), or with null when cancelled.
 * If `submit` fails the dialog stays open, with the cause and with what was typed.
 */
export function dialog({ title, body, confirm = _("OK"), submit, danger, wide, required }) {
  return new Promise((resolve) => {
    const opener = document.activeElement;
    const problem = h("p.notice.bad", { role: "alert", hidden: true });
    const cancel = !required && h("button", { type: "button", onclick: () => close(null) }, _("Cancel"));
    const accept = h(danger ? "button.danger" : "button.primary", confirm);
    const buttons = h("div.row.end", cancel, accept);
    const form = h("form", { onsubmit }, h("h2", title), h("div.stack", body), problem, buttons);
    const box = h(wide ? "div.dialog.wide" : "div.dialog", { role: "dialog", "aria-label": title }, form);
    const onkeydown = ({ key }) => key === "Escape" && cancel && close(null);
    const veil = h("div.veil", { tabindex: -1, onkeydown }, box);

    function close(result) {
      veil.remove();
      main.inert = Boolean(document.querySelector(".veil"));
      opener?.focus();
      resolve(result);
    }

    async function onsubmit(event) {
      event.preventDefault();
      if (accept.ariaBusy) return;
      accept.ariaBusy = "true";
      try {
        close((await submit?.()) ?? true);
      } catch (error) {
        fill(problem, error.message).hidden = false;
        problem.scrollIntoView({ block: "nearest" });
      } finally {
        accept.ariaBusy = null;
      }
    }

    main.inert = true;
    document.body.append(veil);
    // A stray Enter must not confirm what cannot be undone.
    ((danger && cancel) || form.querySelector("input, select, textarea") || accept).focus();
  });
}

/** A dialog of labelled boxes, as {key: [label, box, help]}. `submit` gets their values by key. */
export function askFor(title, boxes, confirm, submit, text) {
  const values = () => Object.fromEntries(Object.entries(boxes).map(([key, [, box]]) => [key, box.value]));
  const body = [text && h("p", text), Object.values(boxes).map((each) => labelled(...each))];
  return dialog({ title, body, confirm, submit: () => submit(values()) });
}

/** Asks before `work`, which can harm a specimen or cannot be undone. */
export function askFirst(title, text, work) {
  return dialog({ title, body: h("p.note", text), confirm: title, danger: true, submit: work });
}

/** Like askFirst, and passes on a reason for the audit trail. `said` is a text, or elements. */
export function askWhy(title, said, work, { required, ...options } = {}) {
  const reason = h("input", { required });
  const body = [typeof said === "string" ? h("p", said) : said, labelled(_("Reason"), reason)];
  return dialog({ title, body, confirm: title, danger: true, submit: () => work(reason.value), ...options });
}

// Dialogs. They are not modal to the browser, because that would put Hold out of reach.

import { fill, h, labelled } from "./dom.js";
import { _ } from "./words.js";

const main = document.querySelector("main");

/**
 * Resolves with what `submit` gave (true if nothing), or with null when cancelled.
 * If `submit` fails the dialog stays open, with the cause and with what was typed.
 */
export function dialog({ title, body, confirm = _("OK"), submit, danger, wide, required }) {
  return new Promise((resolve) => {
    const opener = document.activeElement;
    const problem = h("p.notice.bad", { role: "alert", hidden: true });
    const cancel = !required && h("button", { type: "button", onclick: () => close(null) }, _("Cancel"));
    const accept = h(danger ? "button.danger" : "button.primary", confirm);
    const form = h(
      "form",
      { onsubmit },
      h("h2", title),
      h("div.stack", body),
      problem,
      h("div.row.end", cancel, accept),
    );
    const box = h(wide ? "div.dialog.wide" : "div.dialog", { role: "dialog", "aria-label": title }, form);
    const veil = h(
      "div.veil",
      { tabindex: -1, onkeydown: (key) => key.key === "Escape" && cancel && close(null) },
      box,
    );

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

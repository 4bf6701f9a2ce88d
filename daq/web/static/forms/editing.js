// The one way in which a form changes what is stored. A save names the revision that the form was loaded from,
// and is refused if someone else has saved since. What was typed then stays, on top of what they saved.

import { get, refusal, send, url } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { forget, keep, recall } from "../core/drafts.js";
import { action } from "../core/feedback.js";
import { _ } from "../core/words.js";
import { differences, joined, same } from "./changes.js";
import { rootSlot } from "./slots.js";

const MOST_LINES = 12;

const listed = (lines) =>
  lines.length > MOST_LINES
    ? [...lines.slice(0, MOST_LINES), `… ${_("{count} lines", { count: lines.length })}`]
    : lines;

/** A station's file, for `Editing`. `extra()` gives more of the request. One that is not there has no revision. */
export function storedFile(kind, name, extra) {
  const path = url`/files/${kind}/${name}`;
  const load = () =>
    get(path).catch((error) => {
      if (error.status !== 404) throw error;
      return { revision: null };
    });
  return { load, store: (document, { revision }) => send("PUT", path, { document, revision, ...extra?.() }) };
}

/** The end of a page's form: Save, among `before` and `after`. A refusal stays above it until the next try. */
export function saveRow(save, { before, after } = {}) {
  const problem = h("p.notice.bad", { role: "alert", hidden: true });
  async function attempt() {
    problem.hidden = true;
    try {
      await save();
    } catch (error) {
      if (error.status === undefined) throw error;
      fill(problem, error.message).hidden = false;
      problem.scrollIntoView({ block: "center" });
    }
  }
  return [problem, h("div.row.bottom", before, action(_("Save"), attempt, { kind: "primary" }), after)];
}

export class Editing {
  /** The form. */
  element = h("div.stack");
  /** What a save would change. */
  preview = h("p.notice");

  /**
   * `loaded` is {document, revision}, and `load()` gives it anew. `store(document, loaded)` saves.
   * `form(slot, loaded)` draws the fields. With `draft`, what is typed outlives a reload under that key.
   */
  constructor(loaded, { load, store, form, draft, onChange }) {
    Object.assign(this, { load, store, form, draft, onChange });
    const kept = draft && recall(draft);
    // A draft keeps the revision that it began from, so a reload hides nobody's change.
    this.#show(kept?.loaded ?? loaded, kept?.typed ?? loaded.document);
  }

  get typed() {
    return this.slot.get();
  }

  get isChanged() {
    return !same(this.loaded.document, this.typed);
  }

  #show(loaded, typed) {
    this.loaded = loaded;
    this.slot = rootSlot(typed, () => {
      this.#note();
      this.onChange?.();
    });
    fill(this.element, this.form?.(this.slot, loaded));
    this.#note();
  }

  #note() {
    const { draft, loaded, typed } = this;
    if (draft && this.isChanged) keep(draft, { loaded, typed });
    else if (draft) forget(draft);
    fill(this.preview, listed(differences(loaded.document, typed)).join("\n") || _("Nothing is changed yet."));
  }

  /** Goes on from a later revision, with what was typed. */
  rebase({ document = this.loaded.document, ...rest }) {
    this.#show({ ...rest, document }, joined(this.loaded.document, this.typed, document));
    this.onChange?.();
  }

  /** Keeps up with what is stored, for as long as that passes over nobody's change. */
  follow(latest) {
    if (same(latest.document, this.loaded.document)) this.loaded = latest;
    else if (!this.isChanged) this.rebase(latest);
  }

  /** Sends `request(loaded)`. If that is refused and there is a later revision, the form goes on from there. */
  attempt(request) {
    const { loaded } = this;
    return request(loaded).catch(async (error) => {
      // With no answer it may have been stored, and the change found would be our own.
      const latest = error.status ? await this.load().catch(() => loaded) : loaded;
      throw latest.revision === loaded.revision ? error : this.#overtaken(latest);
    });
  }

  async save() {
    const { loaded, typed } = this;
    await this.attempt(async () => this.store(typed, loaded));
    this.loaded = { ...loaded, document: typed };
    this.#note();
  }

  /** For a form that stays open. */
  async saveAndGoOn() {
    await this.save();
    this.rebase(await this.load());
  }

  #overtaken(latest) {
    const theirs = latest.document ? differences(this.loaded.document, latest.document) : [_("It has been removed.")];
    this.rebase(latest);
    const lines = [
      _("Not saved: this has been changed since you opened it."),
      ...listed(theirs),
      _("The form now has those changes too, except where you changed the same. Check it, and save again."),
    ];
    return refusal(lines.join("\n"));
  }
}

// Changing a running test: the present stage's settings, or the stages after it.

import { command, refusal } from "../core/api.js";
import { h, labelled } from "../core/dom.js";
import { dialog } from "../core/feedback.js";
import { inWholeUnits } from "../core/format.js";
import { stageName } from "../core/labels.js";
import { _ } from "../core/words.js";
import { changesBetween, same } from "../forms/changes.js";
import { Editing } from "../forms/editing.js";
import { loadSchemas } from "../forms/form.js";
import { stageFields, stageList } from "../forms/stages.js";

const readable = (stage) => (stage.duration ? { ...stage, duration: inWholeUnits(stage.duration) } : stage);

/** `part(status)` gives the document that the command `name` changes, and `values(typed, loaded)` its arguments. */
function change(run, name, title, { part, values, form }) {
  const reason = h("input", { required: true });
  const loadedFrom = (status) => ({
    document: part(status),
    revision: status.revisions?.[name],
    stage: status.stage.index,
  });
  function store(typed, loaded) {
    const { document, stage, revision } = loaded;
    if (same(typed, document)) throw refusal(_("Nothing is changed yet."));
    return command(run.name, name, { ...values(typed, loaded), stage, revision, reason: reason.value });
  }
  const load = async () => loadedFrom((await run.get("live")).status);
  const editing = new Editing(loadedFrom(run.status), { load, store, form });
  return dialog({
    title,
    body: [editing.element, editing.preview, labelled(_("Reason"), reason)],
    confirm: _("Apply to the running test"),
    danger: true,
    wide: true,
    submit: () => editing.save(),
  });
}

export async function amendStage(run) {
  const [{ stage }, schemas] = [run.status, await loadSchemas()];
  function part(status) {
    // What was typed for one stage must never be carried over to the next.
    if (status.stage.index !== stage.index) throw refusal(_("That stage has ended."));
    return readable(status.stages[stage.index - 1]);
  }
  return change(run, "amend", `${_("Amend stage")} ${stage.index} · ${stageName(stage)}`, {
    part,
    values: (typed, { document }) => ({ changes: changesBetween(document, typed) }),
    form: (slot) => stageFields(slot, schemas),
  });
}

/** The document has every stage, so that each keeps its number when the test moves on meanwhile. */
export async function editLaterStages(run) {
  const schemas = await loadSchemas();
  function form(slot, { document, stage }) {
    const later = {
      path: "stages",
      get: () => slot.get().stages.slice(stage),
      set: (stages = []) => slot.set({ stages: [...document.stages.slice(0, stage), ...stages] }),
    };
    later.set(later.get());
    return stageList(later, schemas, { first: stage + 1 });
  }
  return change(run, "edit_stages", _("Later stages"), {
    part: ({ stages }) => ({ stages: stages.map(readable) }),
    values: ({ stages }, { stage }) => ({ stages: stages.slice(stage) }),
    form,
  });
}

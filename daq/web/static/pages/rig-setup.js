// A rig's file in forms: instruments, roles, channels with their calibrations, frame and limits.

import { fetchPatiently, get, post, send, url } from "../core/api.js";
import { askFirst } from "../core/dialogs.js";
import { card, fill, h, heading, labelled, select } from "../core/dom.js";
import { channelName, family, useFamily } from "../core/labels.js";
import { may } from "../core/session.js";
import { action, toast } from "../core/toasts.js";
import { _ } from "../core/words.js";
import { checker } from "../forms/checking.js";
import { Editing, saveRow, storedFile } from "../forms/editing.js";
import {
  button,
  faultText,
  fields,
  folded,
  labelledField,
  loadSchemas,
  namedEditor,
  showFaults,
} from "../forms/form.js";
import { choiceInput, textInput } from "../forms/inputs.js";
import { keySlot } from "../forms/slots.js";
import { rigTemplates } from "../rig/templates.js";

const OWN_TABLE = "table";

const pathOf = (calibration) => `../calibrations/${calibration.name}.toml`;
const suggesting = (list) => (schema, slot, name, about) =>
  labelledField(name, textInput(schema, slot, { list }), about);

function instruments(slot, schemas) {
  const drivers = Object.keys(schemas.instruments).filter((name) => name !== "simulated-valves");
  const driver = select(
    drivers.map((name) => [name, name]),
    { "aria-label": _("Driver") },
  );
  function entry(own, name, remove, open) {
    const schema = schemas.instruments[own.get().driver];
    const isExperimental = schema?.["x-experimental"];
    const main = [
      "port",
      "pressure_quantum",
      "pressure_offset",
      "filling",
      "volume_targets",
      "compression",
      ...(isExperimental ? ["acknowledge_experimental"] : []),
    ];
    const body = () => [
      isExperimental &&
        h(
          "p.notice.warn",
          _("This driver is experimental: its maker publishes no protocol. Try it on a dummy specimen first."),
        ),
      schema && fields(schema, own, { main, skip: ["driver"], custom: { port: suggesting("ports") } }),
      h("div.row", button(_("Remove"), remove)),
    ];
    return folded([h("strong", name), " ", h("span.soft", own.get().driver)], body, {
      kind: ".item",
      open,
      path: own.path,
    });
  }
  return namedEditor(slot, entry, () => ({ driver: driver.value }), { extra: driver });
}

/** None, one of the station's calibration files, or a table in the rig's own file. */
function calibration(files, defs) {
  return (schema, slot, name) => {
    const table = h("div");
    const isTable = () => typeof slot.get() === "object";
    const draw = () =>
      fill(table, isTable() && fields(schema, slot, { defs, main: ["unit", "coefficients", "range", "due"] }));
    let typedHere = null;
    /** A file's own values, so that choosing to type them starts from what the channel has now. */
    async function valuesOf(path) {
      const file = files.find((each) => pathOf(each) === path);
      return file ? (await fetchPatiently(url`/files/calibrations/${file.name}`)).document : null;
    }
    const which = {
      get: () => (isTable() ? OWN_TABLE : slot.get()),
      async set(value) {
        const old = slot.get();
        if (isTable()) typedHere = old;
        slot.set(value === OWN_TABLE ? (typedHere ?? (await valuesOf(old)) ?? {}) : value);
        draw();
      },
    };
    const choices = [[OWN_TABLE, _("Typed here")], ...files.map((file) => [pathOf(file), file.name])];
    draw();
    return h("div.stack.wide", labelledField(name, choiceInput(choices, which), { path: slot.path }), table);
  };
}

function channels(slot, schemas, files) {
  const { $defs: defs } = schemas.rig;
  const custom = { source: suggesting("sources"), calibration: calibration(files, defs) };
  const entry = (own, name, remove, open) =>
    folded(
      [h("strong", channelName(name)), " ", h("span.soft", own.get().source ?? "")],
      () => [fields(defs.Channel, own, { defs, custom }), h("div.row", button(_("Remove"), remove))],
      { kind: ".item", open, path: own.path },
    );
  return namedEditor(slot, entry, () => ({}), { names: family().measured });
}

function rigForm(slot, schemas, files, isNew) {
  const { $defs: defs } = schemas.rig;
  const part = (key, schema, options) => fields(schema, keySlot(slot, key), { defs, ...options });
  const roles = Object.fromEntries(Object.keys(defs.Roles.properties).map((role) => [role, suggesting("instruments")]));
  const own = ["instruments", "roles", "channels", "frame", "limits", ...(isNew ? [] : ["name"])];
  return [
    card(_("Rig"), fields(schemas.rig, slot, { skip: own, main: ["name", "description", "valves"] })),
    card(_("Instruments"), instruments(keySlot(slot, "instruments"), schemas)),
    card(_("Roles"), part("roles", defs.Roles, { custom: roles })),
    card(_("Channels"), channels(keySlot(slot, "channels"), schemas, files)),
    card(_("Frame"), part("frame", defs.Frame)),
    card(_("Limits"), h("small", _(defs.Limits.description)), part("limits", defs.Limits)),
  ];
}

function textForm(slot) {
  const text = h("textarea.columns-of-text", {
    rows: 30,
    value: slot.get().text,
    "aria-label": _("The file as text"),
    oninput: () => slot.set({ text: text.value }),
  });
  return card(_("The file as text"), text);
}

/** A file that is not valid TOML is mended as text. */
const editable = (file) => (file.problem ? { ...file, document: { text: file.text } } : file);

async function edit(main, file, template) {
  useFamily(file.document?.family);
  const [schemas, calibrations] = await Promise.all([loadSchemas(), fetchPatiently("/files/calibrations")]);
  const [verdict, reason, lists] = [h("div.stack", { role: "status" }), h("input"), h("div")];
  const ports = h("datalist", { id: "ports" });
  const options = (id, values) =>
    h(
      "datalist",
      { id },
      values.map((value) => h("option", { value })),
    );
  const check = checker(
    async () => {
      const { loaded, typed } = editing;
      if (loaded.problem) return fill(verdict, h("p.notice.bad", loaded.problem));
      const {
        faults,
        unfinished = [],
        outputs,
      } = await post("/check/rigs", { document: typed, name: template && typed.name });
      showFaults(form, [...faults, ...unfinished]);
      const notices = [
        ...faults.map((each) => h("p.notice.bad", faultText(each))),
        ...unfinished.map((each) => h("p.notice.warn", faultText(each))),
      ];
      fill(verdict, notices.length ? notices : h("p.notice.good", _("The set-up is sound.")));
      const sources = Object.entries(outputs ?? {}).flatMap(([name, own]) =>
        Object.keys(own).map((output) => `${name}.${output}`),
      );
      fill(
        lists,
        options("instruments", Object.keys(typed.instruments ?? {})),
        outputs ? options("sources", sources) : lists.lastChild,
      );
    },
    (error) => fill(verdict, h("p.notice.bad", error.message)),
  );
  const fileName = () => (template ? (editing.typed.name ?? "") : file.name);
  const editing = new Editing(editable(template ? { document: file.document } : file), {
    load: async () => (template ? editing.loaded : editable(await storedFile("rigs", file.name).load())),
    store(typed, { problem, revision }) {
      const content = problem ? typed : { document: typed };
      return send("PUT", url`/files/rigs/${fileName()}`, { ...content, template, revision, reason: reason.value });
    },
    form: (slot, { problem }) =>
      problem ? textForm(slot) : rigForm(slot, schemas, calibrations.files, Boolean(template)),
    draft: `set-up ${template ?? ""} ${file.name}`,
    onChange: check,
  });
  const form = h("fieldset", { disabled: !may("administrator") }, editing.element);
  async function save() {
    if (template) return editing.save().then(() => location.assign(url`/rigs/${fileName()}`));
    await editing.saveAndGoOn();
    reason.value = "";
    toast(_("Saved. It applies from the next test on."));
  }
  const remove = () =>
    askFirst(_("Remove the rig"), _("Its runs are kept, and the audit trail keeps its file."), () =>
      send("DELETE", url`/files/rigs/${file.name}`, {}, { query: { revision: editing.loaded.revision } }).then(() =>
        location.assign("/"),
      ),
    );
  const saving = may("administrator")
    ? [
        labelled(_("Reason"), reason),
        saveRow(save, { after: !template && action(_("Remove the rig"), remove, { kind: "danger" }) }),
      ]
    : h("p.notice", _("Only an administrator may change this."));
  const links = [
    !template && h("a.button", { href: url`/rigs/${file.name}` }, _("Rig")),
    h("a.button", { href: "/calibrations" }, _("Calibrations")),
  ];
  fill(
    main,
    heading(template ? _("Set up a rig") : `${_("Set-up")}: ${file.name}`, links),
    h("div.columns", form, h("div.sticky", card(_("Check and save"), verdict, saving))),
    lists,
    ports,
  );
  if (!may("operator")) return;
  check(0);
  fill(
    ports,
    (await fetchPatiently("/ports")).map(({ port, description }) => h("option", { value: port }, description)),
  );
}

export async function show(main, name) {
  main.classList.add("narrow");
  if (name) return edit(main, await fetchPatiently(url`/files/rigs/${name}`));
  const kind = await rigTemplates();
  const begin = async () => edit(main, await get(url`/templates/rigs/${kind.value}`), kind.value);
  const text = _(
    "Start from the shipped rig that is most like yours. Its ports, calibrations and limits are examples: replace them with your own.",
  );
  fill(
    main,
    heading(_("Set up a rig")),
    card(
      null,
      h("p", text),
      h("div.row.bottom", labelled(_("Kind of rig"), kind), action(_("Continue"), begin, { kind: "primary" })),
    ),
  );
}

// Guided weighing: one step at a time, from a rig's balance or typed and marked so.

import { fetchPatiently, get, post, url } from "../core/api.js";
import { askWhy, dialog } from "../core/dialogs.js";
import { card, fill, h, heading, labelled, select, table } from "../core/dom.js";
import { remembered } from "../core/drafts.js";
import { moment, NONE, significant } from "../core/format.js";
import { term } from "../core/labels.js";
import { plain } from "../core/plain.js";
import { showOrigin } from "../core/readings.js";
import { chooseRuns } from "../core/run-list.js";
import { may } from "../core/session.js";
import { action, toast } from "../core/toasts.js";
import { _ } from "../core/words.js";
import { button } from "../forms/form.js";
import { createWorksheet, editWorksheet } from "../forms/worksheet.js";

const places = (resolution) => Math.max(Math.ceil(-Math.log10(resolution) - 1e-9), 0);

function resultsTable(rows) {
  const keys = Object.keys(rows[0]).filter((key) => rows.some((row) => row[key] != null && row[key] !== ""));
  const cell = (value) => (typeof value === "number" ? significant(value, 5) : (value ?? NONE));
  return table(
    keys,
    rows.map((row) => keys.map((key) => cell(row[key]))),
  );
}

async function intoRun(path, { results }) {
  const [run] = (await chooseRuns(_("Enter into a run's specimen"), { most: 1 })) ?? [];
  if (!run) return;
  const sample = select([...new Set(results.map((row) => row.sample))].map((name) => [name, name]));
  const submit = async () => toast(plain(await post(`${path}/specimen`, { run, sample: sample.value })));
  return dialog({ title: run, body: labelled(_("Sample"), sample), confirm: _("Save"), submit });
}

export async function show(main, name) {
  const path = url`/worksheets/${name}`;
  const [first, { rigs }] = await Promise.all([fetchPatiently(path), fetchPatiently("/laboratory")]);
  const balances = rigs
    .filter((rig) => rig.roles.balance)
    .map((rig) => [rig.name, rig.simulated ? `${rig.name} · ${_("Simulated")}` : rig.name]);
  const balance = remembered("balance", select(balances));
  const body = h("div.stack");

  /** `kept` is a mass that was typed and refused. */
  function stepCard(step, kept) {
    const typed = h("input", {
      inputmode: "decimal",
      value: kept,
      onkeydown: ({ key }) => key === "Enter" && enter.click(),
    });
    async function record(how) {
      try {
        const progress = await post(`${path}/masses`, { step: step.id, revision: step.revision, ...how });
        draw(progress, { focus: how.typed ? "input" : "button" });
      } catch (error) {
        if (error.status === 409) draw(await get(path), { chosen: step.id, kept: typed.value });
        throw error;
      }
    }
    const enter = action(_("Enter"), () => record({ typed: typed.value }));
    const reading = balances.length > 0 && [
      labelled(_("Balance"), balance),
      action(_("Read the balance"), () => record({ rig: balance.value }), { kind: "primary" }),
      action(_("Tare"), () => post(url`/rigs/${balance.value}/tare`)),
    ];
    return h(
      "div.notice.prompt.stack",
      h("h2", step.text),
      step.target_g && h("p", _("Target: {mass} g", { mass: significant(step.target_g, 5) })),
      new Date(step.due) > new Date() &&
        h("p.notice.warn", _("It should stay in the oven until {time}.", { time: moment(step.due) })),
      may("operator") && h("div.row.bottom", reading, labelled(_("Or type the mass (g)"), typed), enter),
    );
  }

  function doubtNotice(doubt) {
    const text = doubt.text;
    const accept = () =>
      askWhy(_("Accept"), text, async (reason) => draw(await post(`${path}/acceptances`, { doubt: doubt.id, reason })));
    const choice = doubt.accepted ? h("span.badge", doubt.accepted) : may("operator") && action(_("Accept"), accept);
    return h(doubt.accepted ? "div.notice.row" : "div.notice.warn.row", h("span.grow", text), choice);
  }

  function draw(progress, { chosen = progress.next_step, focus, kept } = {}) {
    const { steps, doubts, results, remarks } = progress;
    const step = steps.find((each) => each.id === chosen);
    const row = (each) =>
      h(
        "tr",
        { "aria-current": String(each === step) },
        h("td", each.text),
        h("td.number", each.reading ? each.reading.grams.toFixed(places(each.reading.resolution)) : NONE),
        h("td", each.reading?.source === "typed" && h("span.badge.warn", _("Typed"))),
        h(
          "td",
          may("operator") &&
            button(each.reading ? _("Weigh again") : _("Weigh"), () =>
              draw(progress, { chosen: each.id, focus: "button" }),
            ),
        ),
      );
    showOrigin(progress.simulated ? _("SIMULATION: no real rig, no real specimen") : "");
    const transfer = may("operator") &&
      results.length > 0 && [
        progress.kind === "water-content"
          ? action(_("Enter into a run's specimen"), () => intoRun(path, progress))
          : h("a.button", { href: url`/fits?worksheet=${name}&of=${progress.kind}` }, _("Fits")),
      ];
    fill(
      body,
      step
        ? stepCard(step, kept)
        : progress.complete && h("p.notice.good", { role: "status" }, _("Everything is weighed.")),
      doubts.map(doubtNotice),
      h(
        "div.columns",
        card(_("Weighings"), table([_("Step"), `${_("Mass")} (g)`, "", ""], steps.map(row))),
        card(
          _("Results"),
          results.length > 0 && resultsTable(results),
          remarks.map((text) => h("small", text)),
          h("div.row", transfer),
        ),
      ),
    );
    if (focus) body.querySelector(`.prompt ${focus}`)?.focus();
  }

  const file = () => get(url`/files/worksheets/${name}`);
  async function edit() {
    const hasBegun = (await get(path)).steps.some((step) => step.reading);
    if (await editWorksheet(await file(), hasBegun)) draw(await get(path));
  }
  const tools = may("operator") && [
    action(_("Edit"), edit),
    action(_("Copy for the next batch"), async () => createWorksheet((await file()).document)),
  ];
  main.classList.add("narrow");
  fill(main, heading(name, h("span.badge", term(first.kind)), tools), body);
  draw(first);
}

// Other runs drawn behind this one, such as the earlier specimens of a series.

import { get, url } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { action } from "../core/feedback.js";
import { stageKind } from "../core/labels.js";
import { chooseRuns } from "../core/run-list.js";
import { _ } from "../core/words.js";

const MOST = 4;

export const legendName = (name, { simulated }) => (simulated ? _("{name} (simulated)", { name }) : name);

async function loadOther(name, kind, channels) {
  const path = url`/runs/${name}`;
  const [info, summary] = await Promise.all([get(path), get(`${path}/summary`)]);
  const alike = summary.stages.filter((stage) => stage.kind === kind);
  const known = channels.filter((channel) => channel in info.units);
  const label = legendName(name, info);
  if (!alike.length || !known.length) return { name: label, rows: {}, cycles: [] };
  const [start, end] = [alike.at(stageKind(kind).cycled ? 0 : -1).start_s, alike.at(-1).end_s];
  const [series, { cycles }] = await Promise.all([
    get(`${path}/series`, { channels: known.join(","), start, end, points: 1500 }),
    get(`${path}/cycles`, { points: 600 }),
  ]);
  return { name: label, rows: series.channels, cycles };
}

export class Overlays {
  loaded = [];
  #key;

  /** The names are kept in the address, so that a comparison can be passed on as a link. */
  constructor(run, onChange) {
    this.names = new URLSearchParams(location.search).getAll("with").slice(0, MOST);
    this.element = action(_("Overlay runs"), async () => {
      const chosen = await chooseRuns(_("Overlay runs"), { chosen: this.names, except: run.name, most: MOST });
      if (!chosen) return;
      this.names = chosen;
      history.replaceState(null, "", `?${new URLSearchParams(chosen.map((name) => ["with", name]))}${location.hash}`);
      onChange();
    });
  }

  async load(kind, channels) {
    const key = JSON.stringify([this.names, kind, channels]);
    if (key === this.#key) return;
    const results = await Promise.allSettled(this.names.map((name) => loadOther(name, kind, channels)));
    this.loaded = results.flatMap((result) => result.value ?? []);
    const missing = this.names.length - this.loaded.length;
    this.#key = missing ? undefined : key;
    const badge = missing > 0 && h("span.badge.bad", _("{count} not found", { count: missing }));
    fill(this.element, _("Overlay runs"), badge);
  }
}

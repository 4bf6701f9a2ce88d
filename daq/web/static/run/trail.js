// The audit trail: who did what and when, with old and new values and the reason. It cannot be edited.

import { coalesced, quietly } from "../core/api.js";
import { card, fill, h, select, table } from "../core/dom.js";
import { moment } from "../core/format.js";
import { _ } from "../core/words.js";

const PAGE = 500;
const BY_PEOPLE =
  "command,note,amendment,stage_amended,stages_edited,zero,prompt,answer,alarm,alarm_acknowledged,alarm_cleared,valve,refill,signed";

export function panel(run) {
  let limit = PAGE;
  const list = h("div.stack");
  const filters = [
    ["", _("Everything")],
    [BY_PEOPLE, _("Commands, changes and alarms")],
    ["alarm,alarm_acknowledged,alarm_cleared,gap", _("Alarms")],
    ["note", _("Notes")],
  ];
  const filter = select(filters, { "aria-label": _("Show"), onchange: () => quietly(load()) });
  const row = (event) => [
    h("time", moment(event.utc, true)),
    h("time", run.clock(event.time)),
    event.who,
    h("span.whole-words", event.title),
    event.text,
  ];
  const load = coalesced(async () => {
    const rows = [];
    let total = 1;
    for (let offset = 0; offset < Math.min(limit, total); offset += PAGE) {
      const found = await run.get("events", { kinds: filter.value, offset, limit: PAGE });
      total = found.total;
      rows.push(...found.events.filter((event) => event.kind !== "checkpoint").map(row));
    }
    const more = () => {
      limit *= 4;
      quietly(load());
    };
    fill(
      list,
      table([_("When"), _("Run time"), _("Who"), _("What"), _("Details")], rows),
      total > limit && h("button", { onclick: more }, _("Show more")),
    );
  });
  const tools = h(
    "div.row",
    filter,
    h("button", { onclick: () => quietly(load()) }, _("Refresh")),
    h("button", { onclick: () => print() }, _("Print")),
  );
  return { element: card(null, tools, list), shown: load };
}

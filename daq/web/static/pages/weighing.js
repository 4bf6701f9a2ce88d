// The worksheets, and the form for a new one.

import { fetchPatiently, get, url } from "../core/api.js";
import { card, fill, h, heading, listOf, table } from "../core/dom.js";
import { action } from "../core/feedback.js";
import { moment } from "../core/format.js";
import { term } from "../core/labels.js";
import { may } from "../core/session.js";
import { _ } from "../core/words.js";
import { createWorksheet } from "../forms/worksheet.js";

const create = async (kind) => createWorksheet((await get(url`/templates/worksheets/${kind}`)).document);

export async function show(main) {
  const { files, templates } = await fetchPatiently("/files/worksheets");
  const row = (file) => [
    h("a", { href: url`/weighing/${file.name}` }, file.name),
    h("time", moment(file.modified)),
    file.problem && h("span.fault", file.problem),
  ];
  main.classList.add("narrow");
  const about = _(
    "A worksheet leads through the weighings one at a time, checks them, and can be taken up again days later.",
  );
  const kinds = listOf("div.row", templates, ({ name }) => action(term(name), () => create(name)));
  const making = may("operator") && card(_("New worksheet"), h("p.soft", about), kinds);
  const listed = files.length
    ? table([_("Name"), _("Saved"), ""], files.map(row))
    : h("p.soft", _("No worksheet yet."));
  fill(main, heading(_("Weighing")), making, card(_("Worksheets"), listed));
}

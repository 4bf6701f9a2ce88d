// The worksheets, and the form for a new one.

import { fetchPatiently, get, url } from "../core/api.js";
import { card, fill, h, heading, table } from "../core/dom.js";
import { moment } from "../core/format.js";
import { term } from "../core/labels.js";
import { may } from "../core/session.js";
import { action } from "../core/toasts.js";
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
  fill(
    main,
    heading(_("Weighing")),
    may("operator") &&
      card(
        _("New worksheet"),
        h(
          "p.soft",
          _(
            "A worksheet leads through the weighings one at a time, checks them, and can be taken up again days later.",
          ),
        ),
        h(
          "div.row",
          templates.map(({ name }) => action(term(name), () => create(name))),
        ),
      ),
    card(
      _("Worksheets"),
      files.length ? table([_("Name"), _("Saved"), ""], files.map(row)) : h("p.soft", _("No worksheet yet.")),
    ),
  );
}

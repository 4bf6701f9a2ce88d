import { refusal } from "./core/api.js";
import { h } from "./core/dom.js";
import { may } from "./core/session.js";
import { startShell } from "./core/shell.js";
import { _ } from "./core/words.js";

const main = document.querySelector("main");
const [page] = await Promise.all([import(`./pages/${document.body.dataset.page}.js`), startShell()]);
try {
  if (page.role && !may(page.role)) throw refusal(_("This needs an operator's account."));
  await page.show(main, decodeURIComponent(location.pathname.split("/")[2] ?? ""));
} catch (error) {
  main.replaceChildren(h("p.notice.bad", { role: "alert" }, error.message));
  if (error.status === undefined) throw error;
}

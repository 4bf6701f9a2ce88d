import { h } from "./core/dom.js";
import { startShell } from "./core/shell.js";

const main = document.querySelector("main");
const [page] = await Promise.all([import(`./pages/${document.body.dataset.page}.js`), startShell()]);
try {
  await page.show(main, decodeURIComponent(location.pathname.split("/")[2] ?? ""));
} catch (error) {
  main.replaceChildren(h("p.notice.bad", { role: "alert" }, error.message));
  if (error.status === undefined) throw error;
}

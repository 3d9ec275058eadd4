/* The page: its parts, its tabs, and the buttons at its top. */
import { Bench } from "./bench.js";
import { GroundPanel, SettingsPanel } from "./ground.js";
import { addSpreadsheets } from "./importing.js";
import { LayersPanel } from "./layers.js";
import { call } from "./link.js";
import { button } from "./map/text.js";
import { News } from "./news.js";
import { PapersPanel } from "./papers.js";
import { byId, chooseFiles, onDrop, say } from "./parts.js";
import { addSearch } from "./search.js";
import { SitePanel } from "./site.js";
import { SiteTable } from "./table.js";

/* Give a function that shows a panel by its name. */
function addTabs() {
  const panels = [...document.querySelectorAll("[role=tabpanel]")];
  const showTab = (name) => panels.forEach((panel, i) => {
    panel.hidden = panel.id !== `panel-${name}`;
    byId("tabs").children[i].setAttribute("aria-selected", !panel.hidden);
  });
  byId("tabs").append(...panels.map((panel) =>
    button({ role: "tab", "aria-controls": panel.id }, () => showTab(panel.id.slice(6)), panel.getAttribute("aria-label"))));
  showTab("site");
  return showTab;
}

function addUndo(bench) {
  for (const kind of ["undo", "redo"]) byId(kind).addEventListener("click", () => bench.edit(kind));
  document.addEventListener("keydown", (event) => {
    const { target, shiftKey } = event, key = event.key?.toLowerCase();
    const isTyping = target.matches("input:not([type=checkbox])") && target.value !== (target.saved ?? "");
    if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key) || isTyping || byId("dialog").open) return;
    event.preventDefault();
    byId(key === "y" || shiftKey ? "redo" : "undo").click();
  });
  return { render: () => ["undo", "redo"].forEach((kind) => { byId(kind).disabled = !bench.study.can[kind]; }) };
}

function addWelcome(bench) {
  byId("example").addEventListener("click", async ({ target }) => {
    target.disabled = true;
    const answer = await bench.edit("example", {}, "The example");
    target.disabled = false;
    if (!answer) return;
    bench.atlas.goTo(answer.view);
    bench.choose(answer.view.site);
  });
  return { render: () => { byId("welcome").hidden = bench.study.sites.length > 0; } };
}

async function start() {
  const opening = await call("opening"), bench = new Bench(opening);
  document.title = `${opening.name} · bordersight`;
  Object.assign(byId("study-name"), { textContent: opening.name, title: opening.folder });
  bench.showTab = addTabs();
  const parts = [SiteTable, SitePanel, LayersPanel, GroundPanel, SettingsPanel, PapersPanel, News];
  bench.parts = [addUndo(bench), addWelcome(bench), ...parts.map((Part) => new Part(bench))];
  addSearch(bench);
  byId("import").addEventListener("click", () => chooseFiles((files) => addSpreadsheets(bench, files)));
  onDrop(document.body, (files) => addSpreadsheets(bench, files));
  window.addEventListener("beforeunload", (event) => bench.link.saving && event.preventDefault());
  window.bench = bench;
  bench.link.take(opening);
  if (!opening.view) bench.atlas.reveal(bench.study.sites.map((row) => bench.placeOf(row)).filter(Boolean), 5);
  bench.link.watch();
}

start().catch((error) => {
  say("error", `The page cannot start. ${error.message}`);
  throw error;
});

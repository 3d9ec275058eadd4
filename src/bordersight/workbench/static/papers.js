/* The papers to download, the dossier to verify, and the command that gives the same result. */
import { call } from "./link.js";
import { button, element } from "./map/text.js";
import { byId, chooseFiles, command, fill, form, list, onDrop, openDialog, quiet, tables } from "./parts.js";

function download(name, content) {
  const letters = atob(content), bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  const href = URL.createObjectURL(new Blob([bytes]));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export class PapersPanel {
  constructor(bench) {
    Object.assign(this, { bench, command: element("div", { class: "item", id: "command" }) });
    this.items = bench.forms.papers.map((offer) => this.make(offer));
    this.own = element("input", { type: "checkbox" });
    const take = ([file]) => this.verify(file);
    const received = element("div", { class: "item", id: "verify" }, button({ class: "right" }, () => chooseFiles(take), "Verify…"),
      element("b", {}, "A dossier that you received"), quiet("Drop its zip file or its workbook here. Every figure is worked out again."),
      element("label", { class: "switch own" }, this.own, "Also with this study's terrain, lines, weather and receivers"));
    onDrop(byId("panel-papers"), take);
    byId("panel-papers").append(...this.items.map((item) => item.element), received, this.command);
  }

  make(offer) {
    const item = { form: form(offer.form), status: element("div", { class: "status" }) };
    const start = button({ class: "right", "aria-label": `Download: ${offer.title}` }, async () => {
      const { link } = this.bench, values = item.form.values();
      start.disabled = true;
      item.status.replaceChildren(quiet("Working…"));
      try {
        await link.inOrder(() => {}); // An edit that was just typed comes first.
        const made = await link.inTurn(() => call("ask", { name: `paper:${offer.name}`, values }));
        download(made.file, made.content);
        item.status.replaceChildren(element("p", {}, `${made.file} was downloaded.`), list(made.warnings.slice(0, 5), { class: "warning" }), command(made.command));
      } catch (refusal) {
        item.status.replaceChildren(element("p", { class: "fault" }, refusal.message));
      }
      Object.assign(item, { revision: link.revision });
      start.disabled = false;
    }, "Download");
    item.element = element("div", { class: "item", "data-paper": offer.name }, start, element("b", {}, offer.title), quiet(offer.text), item.form.element, item.status);
    return Object.assign(item, { start });
  }

  async verify(file) {
    openDialog(`Verifying ${file.name}`, quiet("Working out every figure again…"), element("progress"),
      element("p", {}, button({}, () => this.cancel(), "Cancel")));
    let content;
    try {
      const found = await this.bench.upload("dossier", file, this.own.checked ? { own: "yes" } : {});
      content = [element("p", { class: "verdict", style: `--verdict:${this.bench.looks.verdicts[found.verified ? "clear" : "exceeds"].colour}` },
        found.verified ? "Verified" : "Not verified"), ...found.blocks.flatMap((block) => (block.rows ? tables([block]) : element("p", {}, block))),
      list(found.warnings, { class: "warning" }), element("p", {}, button({}, () => download(found.file, found.content), "Download the reply")),
      element("h3", {}, "The same from the command line"), command(found.command)];
    } catch (refusal) {
      if (refusal.stopped) return;
      content = [element("p", { class: "fault" }, refusal.message)];
    }
    openDialog(file.name, ...content);
  }

  cancel() {
    for (const { id } of this.bench.link.work.filter(({ title }) => title.startsWith("Verifying"))) call("cancel", { id });
    byId("dialog").close();
  }

  render() {
    const { bench } = this, { study, found, link } = bench, bad = study.sites.some((row) => bench.answerOf(row)?.fault);
    for (const item of this.items) {
      if (item.revision !== link.revision && !item.start.disabled) item.status.replaceChildren();
      // The countries are those of the chosen site, until the user types others.
      for (const one of item.form.inputs.filter(({ name, value, offered = "" }) => found?.[name] && value === offered)) {
        one.value = one.offered = found[one.name];
      }
    }
    fill(this.command, [study.command, bad], () => [element("b", {}, "The same from the command line"),
      quiet(`Run it in ${bench.folder}.${bad ? " It stops at the first row that cannot be read." : ""}`), command(study.command)]);
  }
}

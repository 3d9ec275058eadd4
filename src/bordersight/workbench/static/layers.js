/* The layers that can be switched on, each with its form, and the drawing of an area. */
import { button, element } from "./map/text.js";
import { byId, command, fill, form, list, openDialog, quiet, say, tables } from "./parts.js";

export class LayersPanel {
  constructor(bench) {
    this.bench = bench;
    this.items = bench.forms.layers.map((offer) => this.make(offer));
    this.credits = element("div", { class: "imprint quiet" });
    byId("panel-layers").append(...this.items.map((item) => item.element), this.credits);
    document.addEventListener("keydown", ({ key }) => key === "Escape" && this.endDrawing?.());
    bench.atlas.map.on("ground", () => this.credits.replaceChildren(...bench.atlas.notes.map((text) => element("p", {}, text))));
  }

  make(offer) {
    const { name, title, text } = offer, item = { offer, status: element("div", { class: "status" }) };
    item.box = element("input", { type: "checkbox" });
    item.box.addEventListener("change", () => (item.box.checked ? this.switchOn(item) : this.switchOff(item)));
    item.form = form(offer.form.filter((field) => field.name !== "site"), () => this.save(item, this.bench.study.layers[name]?.site));
    item.site = element("p");
    item.more = element("div", { class: "more" }, item.site, item.form.element,
      name === "siting" ? button({}, () => this.draw(item, this.bench.study.layers.siting?.site), "Draw another area") : "", item.status);
    item.element = element("div", { class: "item", "data-layer": name },
      element("label", { class: "switch" }, item.box, element("b", {}, title)), quiet(text), item.more);
    return item;
  }

  /* A layer starts from the chosen site, and from its country. */
  switchOn(item) {
    const { bench } = this, { name, form: fields } = item.offer, has = (wanted) => fields.find((field) => field.name === wanted);
    const country = has("country")?.required && (bench.found?.country ?? item.form.values().country);
    if (name === "siting") return this.draw(item, bench.chosen);
    if (has("site") && !bench.chosen) {
      item.box.checked = false;
      return say("error", "Add a site first: click the map.");
    }
    if (country) item.form.fill({ country }, true);
    item.isWaiting = Boolean(has("country") && !country);
    if (!item.isWaiting) return this.save(item, has("site") && bench.chosen);
    this.render();
    return item.form.inputs[0].focus();
  }

  async switchOff(item) {
    Object.assign(item, { isWaiting: false, isSaving: true });
    if (item.offer.name === "siting") this.endDrawing?.();
    await this.bench.edit("layer", { name: item.offer.name, values: null });
    item.isSaving = false;
    this.render();
  }

  async save(item, site) {
    Object.assign(item, { isWaiting: false, isAsked: true, isSaving: true });
    await this.bench.edit("layer", { name: item.offer.name, values: { ...item.form.values(), ...(site && { site }) } });
    item.isSaving = false;
    this.render();
  }

  draw(item, site) {
    const { bench } = this, card = byId("drawing"), corners = [];
    const end = () => {
      bench.onPlace = this.endDrawing = null;
      Object.assign(item, { isWaiting: false, isAsked: true });
      card.hidden = true;
      bench.atlas.outline([]);
      bench.render();
    };
    const finish = button({ class: "main", disabled: "" }, async () => {
      await bench.edit("area", { corners, values: { ...item.form.values(), ...(site && { site }) } }, "The area");
      end();
    }, "Finish");
    bench.onPlace = ({ lat, lon }) => {
      finish.disabled = corners.push([lat, lon]) < 3;
      bench.atlas.outline(corners);
    };
    card.replaceChildren(element("p", {}, "Click each corner of the area on the map."), finish,
      bench.study.area && !bench.study.layers.siting ? button({}, () => this.save(item, site).then(end), "Use the last area") : "",
      button({}, end, "Cancel"));
    this.endDrawing = end;
    card.hidden = false;
    card.scrollIntoView({ block: "nearest" });
    item.isWaiting = true;
    bench.render();
  }

  render() {
    const { bench } = this;
    if (this.opened?.body.isConnected && this.opened.isStale()) byId("dialog").close();
    for (const item of this.items.filter(({ isSaving }) => !isSaving)) {
      const values = bench.study.layers[item.offer.name], followed = bench.layers.get(item.offer.name), { result, refusal } = followed;
      item.box.checked = Boolean(values || item.isWaiting);
      item.more.hidden = !item.box.checked;
      if (values) item.form.fill(values);
      this.showSite(item, values);
      fill(item.status, [result, refusal, Boolean(values)], () => (values ? this.status(item.offer, followed) : []));
      if (result && item.isAsked && result.map.rasters.length) bench.atlas.frame(result.bounds);
      if (result) item.isAsked = false;
    }
  }

  showSite(item, values) {
    const { bench } = this, own = bench.rowOf(values?.site), chosen = bench.rowOf(bench.chosen);
    const offered = values && chosen && chosen !== own && item.offer.form.some(({ name }) => name === "site");
    fill(item.site, [own?.key, offered && chosen.key], () => [own ? `With the station of ${own.cells.name}. ` : "",
      offered ? button({ class: "link" }, () => this.save(item, chosen.id), `Use ${chosen.cells.name}`) : ""]);
  }

  status({ title }, followed) {
    const { bench } = this, { result, refusal } = followed;
    if (refusal) {
      return [element("p", { class: "fault" }, refusal.message, " ",
        button({ class: "link" }, () => { followed.again(); this.render(); }, "Try again"))];
    }
    if (!result) return [quiet("Working…")];
    const figures = () => {
      const body = openDialog(title, ...result.notes.map(quiet), ...tables(result.tables),
        element("h3", {}, "The same from the command line"), command(result.command));
      this.opened = { body, isStale: () => followed.result !== result };
    };
    return [element("p", {}, result.notes[0] ?? ""), list(result.warnings.slice(0, 5), { class: "warning" }),
      result.warnings.length > 5 ? quiet(`The command gives ${result.warnings.length - 5} more warnings.`) : "",
      element("p", { class: "actions" }, button({ class: "link" }, () => bench.atlas.frame(result.bounds), "Go there"),
        button({ class: "link" }, figures, "Figures and command"))];
  }
}

/* The table of sites. A long one comes in pages, and a row keeps its elements while it is in view. */
import { button, counted, element } from "./map/text.js";
import { byId, fill, input, labelOf } from "./parts.js";

const EDITED = ["name", "lat", "lon", "satellite_lon", "diameter_m", "power_density_dbw_hz"];
const PAGE_ROWS = 40;

export class SiteTable {
  constructor(bench) {
    Object.assign(this, { bench, first: 0, rows: new Map(), only: null });
    this.fields = EDITED.map((name) => bench.forms.columns.find((field) => field.name === name));
    this.counts = element("div", { class: "counts" });
    this.filter = element("input", { type: "search", placeholder: "Find a name", "aria-label": "Find a site by its name" });
    this.filter.addEventListener("input", () => this.turnTo(0));
    this.range = element("span", { class: "quiet" });
    this.turns = [-1, 1].map((by) => button({}, () => this.turnTo(this.first + by * PAGE_ROWS), by < 0 ? "Previous" : "Next"));
    this.pager = element("div", { class: "pages" }, this.filter, this.range, ...this.turns);
    this.clear = button({ class: "link" }, () => bench.edit("remove", { ids: this.listed.map(({ id }) => id) }));
    this.trouble = element("div", { class: "trouble" });
    const headers = [...this.fields.map(labelOf), "Verdict", "Highest, dBW/Hz", "Agreement missing", ""];
    this.table = element("table", {}, element("thead", {}, element("tr", {}, ...headers.map((text) => element("th", {}, text)))));
    byId("sites").append(element("div", { class: "bar" }, this.counts, this.pager, this.clear), this.trouble, element("div", { class: "scroll" }, this.table));
  }

  turnTo(first) {
    this.first = first;
    this.render();
    this.table.parentNode.scrollTop = 0;
  }

  render() {
    const { bench } = this, { sites } = bench.study, wanted = this.filter.value.trim().toLowerCase();
    const looks = new Map(sites.map((row) => [row, bench.lookOf(bench.answerOf(row))]));
    this.showCounts([...looks.values()]);
    const listed = sites.filter((row) => row.cells.name.toLowerCase().includes(wanted) &&
      (!this.only || looks.get(row) === this.only || this.rows.get(row.id)?.contains(document.activeElement)));
    const place = listed.findIndex(({ id }) => id === bench.chosen), isNew = this.chosen !== bench.chosen;
    if (isNew && place >= 0) this.first = place - (place % PAGE_ROWS);
    if (this.first >= listed.length) this.first = 0;
    const page = listed.slice(this.first, this.first + PAGE_ROWS), before = this.rows;
    this.rows = new Map(page.map((row) => [row.id, before.get(row.id) ?? this.make(row.id)]));
    for (const [id, body] of before) if (!this.rows.has(id)) body.remove();
    page.forEach((row, i) => {
      const body = this.rows.get(row.id);
      if (this.table.tBodies[i] !== body) this.table.insertBefore(body, this.table.tBodies[i] ?? null);
      this.show(body, row, looks.get(row));
    });
    if (isNew && place >= 0) this.scrollTo(this.rows.get(bench.chosen));
    this.chosen = bench.chosen;
    this.listed = listed;
    Object.assign(this.clear, { hidden: listed.length < 2, textContent: listed.length < sites.length ? "Remove these" : "Remove all" });
    this.pager.hidden = sites.length <= PAGE_ROWS && !wanted;
    this.range.textContent = `${counted(Math.min(this.first + 1, listed.length))} to ${counted(this.first + page.length)} of ${counted(listed.length)}`;
    this.turns[0].disabled = !this.first;
    this.turns[1].disabled = this.first + PAGE_ROWS >= listed.length;
    this.showTrouble();
  }

  /* Only the table scrolls, and not the page round it. */
  scrollTo(body) {
    const frame = this.table.parentNode, top = body.offsetTop - this.table.tHead.offsetHeight;
    frame.scrollTop = Math.min(top, Math.max(frame.scrollTop, body.offsetTop + body.offsetHeight - frame.clientHeight));
  }

  /* A button for each verdict that there is, which lists only its sites. */
  showCounts(looks) {
    const counts = new Map();
    for (const look of looks) counts.set(look, (counts.get(look) ?? 0) + 1);
    if (!counts.has(this.only)) this.only = null;
    const kinds = [...counts].sort(([a], [b]) => b.priority - a.priority);
    fill(this.counts, [this.only, ...kinds.flat()], () => [element("b", {}, `${counted(looks.length)} ${looks.length === 1 ? "site" : "sites"}`),
      ...kinds.map(([look, count]) => button({ "aria-pressed": look === this.only, title: "List only these" }, () => {
        this.only = look === this.only ? null : look;
        this.turnTo(0);
      }, this.swatch(look), `${look.status}: ${counted(count)}`))]);
  }

  showTrouble() {
    const { all } = this.bench, { refusal } = all, warnings = all.result?.warnings ?? [];
    const failed = this.bench.forms.layers.map(({ name, title }) => [title, this.bench.layers.get(name).refusal])
      .filter(([, cause]) => cause && !cause.stopped).map(([title, { message }]) => `The layer “${title}” is not drawn. ${message}`);
    fill(this.trouble, [refusal, warnings.join(), failed.join()], () => [
      refusal && refusal.stopped !== "outdated" ? element("p", { class: "fault" }, refusal.message, " ", button({ class: "link" }, () => {
        all.again();
        this.bench.detail.again();
        this.bench.render();
      }, "Assess again")) : "",
      ...[...failed, ...warnings].map((text) => element("p", { class: "warning" }, text))]);
  }

  /* A verdict's symbol is painted once. A canvas for each row would be slow. */
  swatch(look) {
    look.picture ??= this.bench.atlas.scene.symbols.swatchElement({ symbol: look.marker, colour: look.colour, opacity: 1 }).toDataURL();
    return element("img", { class: "swatch", src: look.picture, alt: "" });
  }

  make(id) {
    const { bench } = this, cell = (name, ...content) => element("td", { class: name }, ...content);
    const inputs = this.fields.map((field) => bench.bind(Object.assign(input(field), { ariaLabel: labelOf(field) })));
    const remove = button({ class: "remove", "aria-label": "Remove the site", title: "Remove the site" }, () => bench.edit("remove", { ids: [id] }), "✕");
    const body = element("tbody", {},
      element("tr", {}, ...inputs.map((one) => cell(`of-${one.name}`, one)), cell("verdict"), cell("highest n"), cell("missing"), cell("", remove)),
      element("tr", {}, element("td", { class: "fault", colspan: inputs.length + 3 })));
    for (const name of ["click", "focusin"]) {
      body.addEventListener(name, ({ target }) => target !== remove && bench.chosen !== id && bench.choose(id, { reveal: true }));
    }
    return Object.assign(body, { inputs });
  }

  show(body, row, look) {
    const { bench } = this, answer = bench.answerOf(row) ?? {}, cell = (name) => body.querySelector(`td.${name}`);
    for (const one of body.inputs) {
      bench.showCell(one, row);
      const { otherwise } = this.fields.find(({ name }) => name === one.name);
      one.placeholder = bench.study.settings[one.name] ?? (one.name.startsWith("power") ? answer.power ?? "" : otherwise.replace(/^the /, ""));
    }
    body.setAttribute("aria-current", row.id === bench.chosen);
    fill(cell("verdict"), [look], () => [element("span", {}, this.swatch(look), look.status)]);
    cell("highest").textContent = answer.highest ?? "";
    Object.assign(cell("missing"), { textContent: answer.missing ?? "", title: answer.missing ?? "" });
    cell("fault").textContent = answer.fault ?? "";
    body.rows[1].hidden = !answer.fault;
  }
}

/* The chosen site: its verdict, its neighbours, its worst points, and all of its cells. */
import { call } from "./link.js";
import { button, element } from "./map/text.js";
import { byId, fill, form, list, openDialog, quiet, table } from "./parts.js";

export class SitePanel {
  constructor(bench) {
    Object.assign(this, { bench, answer: element("div", { id: "answer" }), more: element("div", { id: "account" }), cells: form(bench.forms.columns) });
    this.cells.inputs.forEach((one) => bench.bind(one));
    this.station = element("details", {}, element("summary", {}, "Edit the station"), this.cells.element,
      quiet("An empty field takes its value from Settings."));
    byId("panel-site").append(this.answer, this.station, this.more);
    bench.atlas.map.on("point", ({ number }) => this.openPoint(number));
  }

  render() {
    const { bench } = this, row = bench.rowOf(bench.chosen), { found } = bench, refusal = bench.failure ?? bench.detail.refusal;
    this.station.hidden = !row;
    for (const [i, one] of row ? this.cells.inputs.entries() : []) {
      bench.showCell(one, row);
      one.placeholder = bench.study.settings[one.name] ?? bench.forms.columns[i].otherwise;
    }
    if (row?.id !== this.shown) {
      byId("panel-site").scrollTop = 0;
      this.station.open &&= !this.wasBad;
      Object.assign(this, { shown: row?.id, wasBad: false });
    }
    if (found?.fault && !this.wasBad) this.station.open = this.wasBad = true;
    fill(this.answer, [row?.key, found, refusal], () => (row ? this.verdict(row, found, refusal) : []));
    fill(this.more, [found], () => (found?.map ? this.account(found) : []));
    if (this.point?.body.isConnected && this.point.key !== row?.key) byId("dialog").close();
  }

  /* It keeps its height while an answer is awaited, so that the form under it stays in place. */
  verdict(row, found, refusal) {
    const look = this.bench.lookOf(found);
    const head = [element("h2", {}, row.cells.name), quiet(found?.where ?? "\u00a0"),
      element("p", { class: `verdict ${found?.verdict ?? ""}`, style: `--verdict:${found?.verdict ? look.colour : "#b8bfc6"}` },
        found || refusal ? look.status : "Assessing…")];
    if (!found?.verdict && (found || refusal)) return [...head, element("p", { class: "fault" }, found?.fault ?? refusal.message)];
    const figure = (name, label) => element("div", {}, element("b", { class: name }, found?.[name] ?? "…"), element("span", {}, label));
    const figures = element("div", { class: `figures ${found?.verdict ?? ""}` }, figure("highest", "Highest allowed"),
      figure("guideline", "Within the guidelines"), figure("power", "Assessed at"));
    return [...head, figures, quiet("Power densities, in dBW/Hz."), quiet(found?.pointing ?? "\u00a0")];
  }

  account(found) {
    const heading = (text, shown) => (shown.length ? element("h3", {}, text) : "");
    const points = found.points.map(({ name, margin, state }, number) => [
      button({ class: "link" }, () => this.openPoint(number), name), margin, element("span", { class: state === "not met" ? "fault" : "" }, state)]);
    const why = [heading("Why", found.reasons), list(found.reasons)], isFirst = found.verdict === "not-allowed";
    return [...(isFirst ? why : []), heading("Neighbours", found.neighbours), found.neighbours.length ? table(["Country", "km", "Agreement"], found.neighbours, [1]) : "",
      heading("Worst points", points), points.length ? table(["Profile and link budget", "Margin, dB", "Level"], points, [1]) : "",
      ...(isFirst ? [] : why), heading("What would help", found.remedies), list(found.remedies),
      heading("Notes", found.notes), list(found.notes, { class: "quiet" })];
  }

  async openPoint(number) {
    const { bench } = this, { id, key, cells } = bench.rowOf(bench.chosen);
    const body = openDialog(`${cells.name}: ${bench.found.points[number].name}`, quiet("Working out the profile…"));
    this.point = { body, key };
    try {
      const { rows, figures, budget } = await call("ask", { name: `point:${id}`, key, values: { number } });
      // A plot is the only markup, and the program itself makes it.
      const plots = figures.map((innerHTML) => Object.assign(element("figure"), { innerHTML }));
      body.classList.add("halves");
      body.replaceChildren(element("div", {}, table(null, rows), ...plots),
        element("div", { class: "budget" }, table(["Link budget", "Value", "Unit", "How"], budget, [1])));
    } catch (refusal) {
      body.replaceChildren(element("p", { class: "fault" }, refusal.message));
    }
  }
}

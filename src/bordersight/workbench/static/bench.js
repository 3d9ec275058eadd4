/* What the page knows: the study, the chosen site, and the results that hold for them now. */
import { Atlas } from "./atlas.js";
import { Followed, Link, Refusal, call } from "./link.js";
import { near } from "./map/view.js";
import { byId, say, show, valueOf } from "./parts.js";

const WAITING = { status: "not assessed yet", colour: "#b8bfc6", marker: "circle", priority: 0 };
const BAD = { status: "cannot be read", colour: "#ffffff", marker: "cross", priority: 9 };
const ANSWER_AWAITED_MS = 300;

/* A click is no more exact than ten metres. */
function cellsAt({ lat, lon }) {
  return { lat: String(Number(lat.toFixed(4))), lon: String(Number(near(lon, 0).toFixed(4))) };
}

export class Bench {
  constructor(opening) {
    const { forms, looks, view, folder, mostBytes } = opening, render = () => this.render();
    Object.assign(this, { forms, looks, folder, mostBytes, chosen: view?.site, parts: [], layers: new Map(), known: new Map() });
    this.link = new Link(() => this.follow(), () => this.parts.forEach((part) => part.showWork?.()));
    this.all = new Followed(() => this.takeAnswers());
    this.detail = new Followed(render);
    this.atlas = new Atlas(byId("map"), looks, view);
    this.atlas.map.on({
      place: (at) => (this.onPlace ? this.onPlace(at) : this.add(cellsAt(at))),
      site: ({ id }) => this.choose(id),
      moved: (at) => {
        this.coming = at.id; // It is chosen as soon as the study has changed.
        this.change(at.id, cellsAt(at), this.rowOf(at.id)?.cells ?? {}).then(() => this.choose(at.id));
      },
      moveend: () => this.keepView(),
    });
  }

  get study() { return this.link.study; }

  rowOf(id) { return this.study.sites.find((row) => row.id === id); }

  /* A row's key changes with its cells and with the settings, so an answer is never an earlier row's. */
  answerOf(row) { return this.failure ? undefined : this.known.get(row.key); }

  /* Why no site has an answer, if the fault lies in no one row. */
  get failure() { return this.all.refusal?.stopped ? null : this.all.refusal; }

  lookOf(answer) { return answer?.fault ? BAD : this.looks.verdicts[answer?.verdict] ?? WAITING; }

  placeOf(row) {
    const { lat, lon } = this.answerOf(row)?.verdict ? this.answerOf(row) : { lat: Number(row.cells.lat), lon: Number(row.cells.lon) };
    return Math.abs(lat) <= 90 && Math.abs(lon) <= 360 && !row.faults?.lat ? { lat, lon } : null;
  }

  /* Ask for whatever the study now lacks. The chosen site comes first. */
  follow() {
    const { study, layers, link } = this, row = this.rowOf(this.coming) ?? this.rowOf(this.chosen) ?? study.sites[0];
    if (row?.id === this.coming) this.coming = null;
    this.chosen = row?.id;
    this.detail.want(`site:${row?.id}`, row?.key);
    if (this.detail.refusal && this.all.key !== study.keys.sites) this.detail.again();
    this.all.want("sites", row && study.keys.sites);
    for (const { name } of this.forms.layers) {
      if (!layers.has(name)) layers.set(name, new Followed(() => this.render(), link.inTurn));
      layers.get(name).want(`layer:${name}`, study.keys[`layer:${name}`]);
    }
    this.atlas.fetchGround(study.keys.ground);
    this.render();
  }

  takeAnswers() {
    const answers = this.all.result?.answers ?? {};
    this.known = new Map(this.study.sites.map(({ id, key }) => [key, answers[id] ?? this.known.get(key)]));
    this.render();
  }

  /* All that is known of the chosen site, unless the whole list says that its row is bad. */
  get found() {
    const row = this.rowOf(this.chosen), brief = row && this.answerOf(row);
    return this.failure ? null : (brief?.fault ? brief : this.detail.result ?? brief);
  }

  render() {
    const row = this.rowOf(this.chosen), { result } = this.detail;
    if (row && result && !this.known.get(row.key)) this.known.set(row.key, result);
    for (const part of this.parts) part.render?.();
    // The map is slow to draw. If an answer is about to come, once is enough.
    const isAwaited = row && !result && !this.detail.refusal;
    if (!isAwaited) this.drawTimer = clearTimeout(this.drawTimer);
    this.drawTimer ??= setTimeout(() => this.draw(), isAwaited ? ANSWER_AWAITED_MS : 0);
  }

  draw() {
    this.drawTimer = undefined;
    const drawn = [...[...this.layers.values()].map((one) => one.result?.map), this.found?.map].filter(Boolean);
    const sites = this.study.sites.map((one) => ({ site: one.id, name: one.cells.name, ...this.placeOf(one), look: this.lookOf(this.answerOf(one)) }));
    this.atlas.show(drawn, sites.filter(({ lat }) => lat !== undefined), this.chosen);
  }

  choose(id, { reveal = false } = {}) {
    const place = reveal && this.placeOf(this.rowOf(id));
    this.chosen = id;
    if (place) this.atlas.reveal([place]);
    this.follow();
    this.keepView();
  }

  keepView() {
    clearTimeout(this.viewTimer);
    this.viewTimer = setTimeout(() => call("view", { ...this.atlas.view, site: this.chosen }).catch(() => {}), 300);
  }

  /* Make an edit, and give the server's answer. If it is refused, say so, and give null. */
  async edit(kind, values, what = "The change") {
    try {
      const answer = await this.link.edit(kind, values);
      say("error");
      return answer;
    } catch (refusal) {
      say("error", `${what} was not saved. ${refusal.message}`);
      this.render();
      return null;
    }
  }

  async add(cells) {
    const id = (this.coming = crypto.randomUUID().slice(-10));
    if (!await this.edit("add", { cells, id }, "The new site")) return;
    this.atlas.reveal([{ lat: Number(cells.lat), lon: Number(cells.lon) }], 3.5);
    this.keepView();
    this.showTab("site");
  }

  change(id, cells, was) { return this.edit("change", { id, cells, was }, `“${Object.values(cells).join(", ")}”`); }

  /* Save what was typed into a site's cell. If that fails, the cell shows what the study holds. */
  async changeFrom(input, id) {
    const { name, saved } = input, value = valueOf(input), isFlag = input.type === "checkbox";
    const text = isFlag ? (value ? "yes" : "no") : value;
    input.saved = isFlag ? text : input.value;
    await this.change(id, { [name]: text }, { [name]: saved });
    if (input.dataset.row === id) show(input, this.rowOf(id)?.cells[name]);
  }

  /* Tie an input to the cell of the row whose id is in its `dataset.row`. */
  bind(input) {
    const save = () => this.changeFrom(input, input.dataset.row);
    input.addEventListener("change", save);
    input.addEventListener("keydown", ({ key }) => {
      if (key === "Escape") show(input, this.rowOf(input.dataset.row)?.cells[input.name], true);
      // A cell that came with a fault may be right as it stands.
      if (key === "Enter" && input.value === input.saved && input.matches("[aria-invalid=true]")) save();
    });
    return input;
  }

  showCell(input, row) {
    show(input, row.cells[input.name], input.dataset.row !== row.id);
    input.dataset.row = row.id;
    const { name, label } = this.forms.columns.find((field) => field.name === input.name);
    const cause = this.answerOf(row)?.fault?.toLowerCase().replace(/^the /, "") ?? "";
    input.setAttribute("aria-invalid", Boolean(row.faults?.[name]) || [name, label.toLowerCase()].some((word) => cause.startsWith(word)));
  }

  upload(kind, file, options) {
    if (file.size <= this.mostBytes) return this.link.upload(kind, file, options);
    return Promise.reject(new Refusal({ error: `The workbench takes files of at most ${this.mostBytes / 1e6} MB.` }));
  }
}

/* The study's files, and its settings. */
import { button, element } from "./map/text.js";
import { byId, chooseFiles, fill, form, onDrop, quiet, say, show, valueOf } from "./parts.js";

const nameOf = (path) => (path === "builtin" ? "The built-in coarse relief" : path.split(/[\\/]/).at(-1));

export class GroundPanel {
  constructor(bench) {
    this.bench = bench;
    this.items = bench.forms.files.map((field) => {
      const take = ([file]) => this.add(field, file), held = element("div", { class: "held" });
      const add = button({ class: "right" }, () => chooseFiles(take));
      const item = element("div", { class: "item", "data-file": field.name }, add, element("b", {}, field.label), quiet(field.text), held);
      onDrop(item, take);
      return { field, item, held, add };
    });
    byId("panel-ground").append(quiet("Choose a file, or drop it on its row. Give a shapefile as a zip file."), ...this.items.map(({ item }) => item));
  }

  async add({ name }, file) {
    try {
      const { notes } = await this.bench.upload(name, file);
      say("error");
      say("note", ...notes);
    } catch (refusal) {
      if (!refusal.stopped) say("error", `${file.name} was not added. ${refusal.message}`);
    }
  }

  render() {
    const { bench } = this, { files, terrain } = bench.study;
    for (const { field: { name, label }, held, add } of this.items) {
      const given = name === "dem" ? terrain : [], path = files[name];
      Object.assign(add, { textContent: path ? "Replace…" : "Add…", ariaLabel: `${path ? "Replace" : "Add"}: ${label}` });
      fill(held, [path], () => [
        ...given.map((one) => element("p", {}, element("span", { class: "file" }, nameOf(one)), " named at the start")),
        path ? element("p", {}, element("span", { class: "file" }, nameOf(path)), " ",
          button({ class: "link" }, () => bench.edit("remove_file", { name }), "Remove")) : "",
        name === "dem" && !path ? button({ class: "link" }, () => bench.edit("coarse_relief"), "Screen with the built-in coarse relief") : ""]);
    }
  }
}

export class SettingsPanel {
  constructor(bench) {
    const { settings } = bench.forms, groups = [...new Set(settings.map(({ group }) => group))];
    const save = async (one) => {
      one.saved = one.value;
      await bench.edit("setting", { name: one.name, value: valueOf(one) });
      show(one, bench.study.settings[one.name]);
    };
    Object.assign(this, { bench, forms: groups.map((name) => form(settings.filter(({ group }) => group === name), save)) });
    byId("panel-settings").append(quiet("These hold for the whole study. A site's own values come first."),
      ...groups.flatMap((name, i) => [element("h3", {}, name), this.forms[i].element]));
  }

  render() { for (const one of this.forms) one.fill(this.bench.study.settings); }
}

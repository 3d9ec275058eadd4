/* Spreadsheets of sites. One that cannot be read opens the options that settle an unusual file. */
import { button, counted, element } from "./map/text.js";
import { byId, form, openDialog, quiet, say } from "./parts.js";

export async function addSpreadsheets(bench, files, options = {}) {
  for (const file of files) {
    try {
      const { added, notes, study } = await bench.upload("sites", file, options), rows = study.sites.slice(-added);
      const bad = rows.filter(({ faults }) => faults), mend = bad.length ? ` ${counted(bad.length)} of them must be mended in the table.` : "";
      byId("dialog").close();
      const message = say("note", `${file.name}: ${counted(added)} ${added === 1 ? "site was" : "sites were"} added.${mend}`, ...notes);
      const again = button({ class: "link" }, async () => {
        if (!await bench.edit("remove", { ids: rows.map(({ id }) => id) })) return;
        say("note");
        askHow(bench, file, options, notes.map(quiet));
      }, "Take them out, and read the file another way");
      if (notes.length || bad.length) message.firstChild.append(again);
      bench.atlas.reveal(rows.map((row) => bench.placeOf(row)).filter(Boolean), 5);
      bench.choose((bad[0] ?? rows[0]).id);
      bench.showTab("site");
    } catch (refusal) {
      const later = files.slice(files.indexOf(file) + 1).map(({ name }) => name);
      if (refusal.stopped) return;
      askHow(bench, file, options, [element("p", { class: "fault" }, refusal.message),
        quiet(later.length ? `These were not read either: ${later.join(", ")}.` : ""),
        quiet("A file that is dropped on the page is read as a list of sites. Add other files under Ground, and a dossier under Papers.")]);
      return;
    }
  }
}

function askHow(bench, file, options, why) {
  const choices = form(bench.forms.importing);
  choices.fill(options);
  openDialog(`${file.name} was not added`, ...why, element("h3", {}, "If the file is unusual"), choices.element,
    button({ class: "main" }, () => addSpreadsheets(bench, [file], choices.values()), "Try again"));
}

/* The search box. The server reads what is typed; a place that is chosen becomes a site. */
import { call } from "./link.js";
import { element } from "./map/text.js";
import { byId, quiet } from "./parts.js";

const PAUSE_MS = 250;

export function addSearch(bench) {
  const box = byId("search"), holder = byId("matches");
  let found = null, active = 0, timer = 0;

  function show(now) {
    found = now;
    holder.hidden = !found;
    box.setAttribute("aria-expanded", Boolean(found));
    if (!found) return;
    const items = found.places.map((place, i) => {
      const item = element("li", { role: "option", id: `match-${i}`, "aria-selected": i === active },
        place.text, " ", element("span", { class: "quiet" }, place.more ?? ""));
      item.addEventListener("mousedown", (event) => event.preventDefault());
      item.addEventListener("click", () => take(place));
      return item;
    });
    const remark = found.error ?? (found.exact ? "" : `No town has this name.${items.length ? " These are spelt like it:" : ""}`);
    holder.replaceChildren(quiet(remark), element("ul", { role: "listbox" }, ...items));
    box.setAttribute("aria-activedescendant", `match-${active}`);
  }

  /* Give what was found, unless the text has changed meanwhile. */
  async function look() {
    const text = box.value.trim();
    clearTimeout(timer);
    const answer = text && await call(`places?${new URLSearchParams({ text })}`).catch(({ message }) => ({ places: [], error: message }));
    if (text !== box.value.trim()) return null;
    active = 0;
    show(answer || null);
    return found;
  }

  function take({ name, lat, lon }) {
    clearTimeout(timer);
    box.value = "";
    show(null);
    bench.atlas.reveal([{ lat, lon }], 5);
    bench.add({ name, lat: String(lat), lon: String(lon) });
  }

  box.addEventListener("input", () => {
    clearTimeout(timer);
    show(null);
    timer = setTimeout(look, PAUSE_MS);
  });
  box.addEventListener("blur", () => show(null));
  box.addEventListener("keydown", async (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key], count = found?.places.length;
    if (step && count) {
      event.preventDefault();
      active = (active + step + count) % count;
      show(found);
    } else if (event.key === "Escape") show(null);
    else if (event.key === "Enter" && count) take(found.places[active]);
    // Before the user has seen the list, only the one right answer is taken.
    else if (event.key === "Enter" && (await look())?.exact && found.places.length === 1) take(found.places[0]);
  });
}

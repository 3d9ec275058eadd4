/* Over the map: the work that is running, each with its Cancel, and what the server has to say. */
import { Refusal, call } from "./link.js";
import { button, counted, element } from "./map/text.js";
import { byId, say } from "./parts.js";

const QUIET_S = 0.7; // Quicker work is not shown.
const LOST = "The workbench has stopped, and this page no longer follows the study. Every saved change is kept. " +
  "Start it again, and open the new address.";

export class News {
  constructor(bench) {
    Object.assign(this, { bench, boxes: new Map(), notices: "", lost: false });
    setInterval(() => this.showWork(), 400);
  }

  render() {
    const { notices } = this.bench.study;
    if (notices.join() !== this.notices) say("notice-of-study", ...notices);
    this.notices = notices.join();
    this.showWork();
  }

  showWork() {
    const { link } = this.bench, shown = link.lost ? [] : this.running();
    if (link.lost !== this.lost) say("lost", ...(link.lost ? [LOST] : []));
    this.lost = link.lost;
    byId("saved").textContent = link.lost ? "Not connected" : link.saving ? "Saving…" : "Saved";
    for (const [id, box] of this.boxes) if (!shown.some((work) => work.id === id)) this.boxes.delete(id) && box.remove();
    for (const { id, title, step, done, total, note } of shown) {
      if (!this.boxes.has(id)) {
        this.boxes.set(id, byId("work").appendChild(element("div", { class: "message" },
          element("div", {}, element("b", {}, title), element("span"), element("progress", { "aria-label": title })),
          button({}, () => this.cancel(id), "Cancel"))));
      }
      const box = this.boxes.get(id), bar = box.querySelector("progress");
      const count = total > 1 ? `${counted(done)} of ${counted(total)}` : "";
      box.querySelector("span").textContent = note ?? [step, count].filter(Boolean).join(": ");
      if (count) Object.assign(bar, { max: total, value: done }); else bar.removeAttribute("value");
    }
  }

  /* The turns in which the sites are assessed show as one piece of work. */
  running() {
    const { link, all, study } = this.bench, left = !all.refusal && all.result?.left;
    const slow = link.work.filter(({ since, lane }) => Date.now() / 1000 - since > QUIET_S * (lane === "map" ? 4 : 1));
    const assessing = slow.filter(({ title }) => title === "Assessing"), others = slow.filter((one) => !assessing.includes(one));
    if (!left && !assessing.length) return others;
    const count = left ? { done: study.sites.length - left, total: study.sites.length } : {};
    return [{ id: "sites", title: "Assessing", note: assessing.find(({ note }) => note)?.note, ...count }, ...others];
  }

  cancel(id) {
    const { bench } = this, { work } = bench.link;
    if (id === "sites") bench.all.stop(new Refusal({ error: "Cancelled.", stopped: "cancelled" }));
    const ids = id === "sites" ? work.filter(({ title }) => title === "Assessing").map((one) => one.id).reverse() : [id];
    for (const one of ids) call("cancel", { id: one }).catch(() => {});
    bench.render();
  }
}

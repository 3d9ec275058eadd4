/* What is selected, on the map and in the tables, and the pop-up that describes it. */
import { stroke } from "./canvas.js";
import { marksOf } from "./clusters.js";
import { nameOf, shapeOfFeature } from "./layers.js";
import { trace } from "./lines.js";
import { SELECTED, reachOf } from "./symbols.js";
import { button, counted, element } from "./text.js";
import { View, corners, covers, grown, latitude } from "./view.js";

const MOST_LISTED = 200, CLOSEST_ZOOM = 12;

export class Selection {
  constructor(scene) {
    Object.assign(this, { scene, map: scene.map, tables: [], key: "", feature: null, byKey: new Map() });
    for (const feature of scene.layers.flatMap(({ features }) => features).filter(({ key }) => key)) {
      if (!this.byKey.has(feature.key)) this.byKey.set(feature.key, []);
      this.byKey.get(feature.key).push(feature);
    }
    scene.inkers.push((pen, view, marks) => this.paint(pen, view, marks));
    this.map.on("arranged", () => this.anchor());
    this.map.on("switched", () => this.feature?.layer.show === false && this.map.closePopup());
    this.map.on("popupclose", ({ popup }) => popup === this.popup && this.closed());
  }

  knows(key) { return this.byKey.has(key); }

  /* From a table's row: the largest point with its key, or else a line or an area. */
  chooseKey(key, from) {
    const weight = ({ layer }) => (layer.size ?? 0) + (layer.show ? 100 : 0);
    this.map.getContainer().scrollIntoView({ block: "nearest" });
    this.goTo(this.byKey.get(key).reduce((best, one) => (weight(one) > weight(best) ? one : best)), from);
  }

  /* Bring a feature into view and select it. The focus comes back to `from` afterwards. */
  goTo(feature, from) {
    const { map, scene } = this;
    if (!feature.layer.show) {
      for (const layer of scene.layers) layer.show ||= layer.name === feature.layer.name;
      scene.update({ repaint: true });
    }
    if (feature.layer.at) {
      const zoom = this.zoomFor(feature), { lon, y } = feature, view = scene.seen();
      if (zoom !== view.zoom || !covers(grown(view.box, -30 / view.scale), [lon, y, lon, y])) {
        map.setView([feature.lat, lon], zoom, { animate: false });
      }
      return this.choose(feature, [feature.lat, lon], from);
    }
    const { xy, lines, box } = shapeOfFeature(feature);
    const { from: start, to } = lines.reduce((a, b) => (b.to - b.from > a.to - a.from ? b : a));
    const middle = start + 2 * Math.floor((to - start) / 4), [lon, y] = feature.rooms?.[0] ?? [xy[middle], xy[middle + 1]];
    const bounds = corners([box[0], latitude(box[1]), box[2], latitude(box[3])]);
    map.fitBounds(bounds, { padding: [40, 40], maxZoom: CLOSEST_ZOOM, animate: false });
    return this.choose(feature, [latitude(y), lon], from);
  }

  /* The least zoom, from the present one, at which a point is out of any cluster. */
  zoomFor(feature) {
    const { width, height, zoom: present } = this.scene.seen();
    for (let zoom = present; zoom < CLOSEST_ZOOM; zoom += 1) {
      const whole = new View(zoom, 0, 0, width, height);
      const view = new View(zoom, whole.x(feature.lon) - width / 2, whole.y(feature.y) - height / 2, width, height);
      if (marksOf([feature.layer], view).some((mark) => mark.feature === feature && mark.members.length === 1)) return zoom;
    }
    return Math.max(present, CLOSEST_ZOOM);
  }

  choose(feature, at, from) {
    this.popup = null;
    this.map.closePopup();
    this.set(feature);
    this.open(this.details(feature), at, from, Boolean(feature.figure));
  }

  /* A cluster opens by zooming in. If that cannot part it, its members are listed. */
  openCluster({ feature, members }, from) {
    const { map, scene } = this, bounds = L.latLngBounds(members.map(({ lat, lon }) => [lat, lon]));
    const zoom = Math.min(map.getBoundsZoom(bounds, false, L.point(120, 120)), 14);
    if (bounds.getSouthWest().distanceTo(bounds.getNorthEast()) > 100 && zoom > map.getZoom()) {
      map.setView(bounds.getCenter(), zoom);
      if (from) map.getContainer().focus({ preventScroll: true });
      return;
    }
    const items = members.slice(0, MOST_LISTED).map((member) => element("li", {},
      button({}, (event) => {
        event.stopPropagation();
        this.choose(member, [member.lat, member.lon], from && map.getContainer());
      }, scene.symbols.swatchOf(member), [nameOf(member), member.status].filter(Boolean).join(": "))));
    const more = members.length - items.length;
    map.closePopup();
    this.open(element("div", {}, element("h2", {}, `${feature.layer.name}: ${counted(members.length)} here`),
      element("ul", { class: "members" }, ...items),
      more ? element("p", { class: "quiet" }, `Search for the other ${counted(more)}.`) : ""),
    [feature.lat, feature.lon], from);
  }

  details(feature) {
    const { texts } = feature.layer, pairs = feature.rows ?? [], rows = [];
    for (let i = 0; i < pairs.length; i += 2) {
      rows.push(element("tr", {}, element("th", { scope: "row" }, texts[pairs[i]]), element("td", {}, texts[pairs[i + 1]])));
    }
    const content = element("div", {}, element("h2", {}, nameOf(feature)), element("table", {}, ...rows));
    // A plot is the only markup in the data, and is made by the program itself.
    if (feature.figure) content.append(Object.assign(element("figure"), { innerHTML: feature.figure }));
    const table = feature.key && this.tables.find(({ keys }) => keys.includes(feature.key));
    if (table) {
      content.append(button({ class: "link" }, () => {
        table.follow();
        const row = table.body.querySelector("[aria-current]");
        row.scrollIntoView({ block: "center" });
        row.querySelector("button").focus({ preventScroll: true });
      }, "Show in the table"));
    }
    return content;
  }

  open(content, at, from, wide = false) {
    const { x, y } = this.map.getSize(), maxWidth = Math.max(200, Math.min(460, x - 70));
    const size = { minWidth: wide ? maxWidth : 200, maxWidth, maxHeight: Math.max(200, y - 110) };
    Object.assign(content, { tabIndex: -1, role: "dialog", ariaLabel: content.firstChild.textContent });
    this.from = from;
    this.popup = L.popup({ ...size, offset: this.offset() }).setLatLng(at).setContent(content).openOn(this.map);
    content.closest(".leaflet-popup").addEventListener("keydown", ({ key }) => key === "Escape" && this.map.closePopup());
    if (from) content.focus({ preventScroll: true });
  }

  closed() {
    const hadFocus = this.popup.getElement().contains(document.activeElement);
    this.popup = null;
    this.set(null);
    if (hadFocus && this.from) (this.from.isConnected ? this.from : this.map.getContainer()).focus();
  }

  set(feature) {
    const { scene } = this, chosen = feature?.layer.at ? feature : null;
    Object.assign(this, { feature, key: feature?.key ?? "" });
    for (const table of this.tables) table.follow();
    if (scene.chosen === chosen) return scene.ink();
    scene.chosen = chosen;
    return scene.update();
  }

  /* The pop-up points at the marker, which may stand aside from its place. */
  offset() {
    const mark = this.scene.marks.find(({ feature }) => feature === this.feature);
    return mark ? [mark.x - mark.from[0], mark.y - mark.from[1] + 5 - reachOf(mark.feature)] : [0, 7];
  }

  anchor() {
    const { popup } = this;
    if (!popup || String(popup.options.offset) === String(this.offset())) return;
    Object.assign(popup.options, { offset: this.offset(), autoPan: false });
    popup.setLatLng(popup.getLatLng());
  }

  paint(pen, view, marks) {
    const { feature } = this, mark = marks.find((one) => one.feature === feature);
    if (!feature || this.scene.ratio) return;
    if (mark) {
      pen.beginPath();
      pen.arc(mark.x, mark.y, reachOf(feature) + 6, 0, 2 * Math.PI);
      Object.assign(pen, { fillStyle: SELECTED }).fill();
    } else if (!feature.layer.at) {
      const style = { colour: `${SELECTED}90`, width: feature.layer.width + 4 };
      stroke(pen, style, () => trace(pen, view, shapeOfFeature(feature), { leastPx: 4 }));
    }
  }
}

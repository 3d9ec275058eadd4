/* The map. It is drawn by the code of the HTML maps; here it gets its land, its layers and its clicks. */
import { call } from "./link.js";
import { stroke } from "./map/canvas.js";
import { readLayers, shapeOfFeature } from "./map/layers.js";
import { legendNow } from "./map/legend.js";
import { addReadout, followPointer } from "./map/pointer.js";
import { Raster } from "./map/rasters.js";
import { Scene } from "./map/scene.js";
import { Selection } from "./map/selection.js";
import { INK, SELECTED, reachOf } from "./map/symbols.js";
import { corner, element, plain } from "./map/text.js";
import { near, northing } from "./map/view.js";
import { showBounds } from "./map/views.js";
import { fill, say } from "./parts.js";

const OPTIONS = { attributionControl: false, zoomSnap: 0.25, minZoom: 1, maxZoom: 17, doubleClickZoom: false, worldCopyJump: true };
const BARE = { land: { windows: [], names: {} }, geography: { shadings: [], waters: [], towns: [], seas: [] }, layers: [], rasters: [], texts: [""] };
const WORLD = { lat: 20, lon: 15, zoom: 2.25 };
const DOUBLE_CLICK_MS = 400;

/* Pairs of x and y, moved east by some degrees. */
const moved = (pairs, by) => pairs.map((value, i) => (i % 2 ? value : value + by));

function move(feature, by) {
  if (feature.layer.at) {
    feature.lon += by;
    return;
  }
  const shape = shapeOfFeature(feature);
  feature.rooms &&= feature.rooms.map(([x, ...rest]) => [x + by, ...rest]);
  for (const line of shape.lines) for (let i = line.from; i < line.to; i += 2) shape.xy[i] += by;
  for (const part of [shape, ...shape.lines]) part.box = moved(part.box, by);
}

/* Sites and worst points are the page's to act on. Other points open their own pop-ups. */
class Choice extends Selection {
  choose(feature, at, from) {
    if (feature.site) this.map.fire("site", { id: feature.site });
    else if (feature.key.startsWith("point:")) this.map.fire("point", { number: Number(feature.key.slice(6)) });
    else if (feature.layer.at) super.choose(feature, at, from);
  }
}

/* It fires "place", "site", "point" and "moved" on `map`. */
export class Atlas {
  constructor(frame, looks, view) {
    const map = L.map(frame, OPTIONS), { lat, lon, zoom } = view ?? WORLD;
    map.setView([lat, lon], zoom);
    const scene = Object.assign(new Scene(map, { ...looks, ...BARE }), { keepsOutlines: true });
    Object.assign(this, { map, scene, looks, disputed: [], drawn: [], sites: [], corners: [], read: new WeakMap() });
    this.credit = corner(map, "bottomright", element("div", { class: "credit" }));
    this.key = element("div", { class: "legend" });
    const legend = corner(map, "topright", element("details", { class: "key" }, element("summary", {}, "Legend"), this.key));
    legend.open = frame.clientWidth > 900;
    legend.addEventListener("toggle", () => scene.update());
    L.DomEvent.disableClickPropagation(legend).disableScrollPropagation(legend);
    addReadout(scene);
    followPointer(scene, new Choice(scene), { on: false });
    scene.inkers.push((pen, seen, marks) => this.paint(pen, seen, marks));
    this.followClicks(frame);
    map.on("arranged", () => this.loosen());
    map.on("moveend", () => {
      if (Math.abs(this.view.lon - this.middle) > 60) this.draw();
      this.fetchGround();
    });
    new ResizeObserver(() => map.invalidateSize()).observe(frame);
    scene.start();
  }

  followClicks(frame) {
    const { map } = this, place = ({ lat, lng }) => map.fire("place", { lat, lon: lng });
    let last = { at: -Infinity }, hadPopup = false;
    frame.addEventListener("pointerdown", () => { hadPopup = Boolean(frame.querySelector(".leaflet-popup")); });
    map.on("click", ({ latlng, containerPoint, originalEvent: { timeStamp } }) => {
      const isSecond = timeStamp - last.at < DOUBLE_CLICK_MS && containerPoint.distanceTo(last.point) < 6;
      last = { at: timeStamp, point: containerPoint };
      if (!isSecond && !hadPopup) place(latlng);
    });
    frame.addEventListener("keydown", ({ key, target }) => key === "Enter" && target === frame && place(map.getCenter()));
  }

  get view() {
    const { lat, lng } = this.map.getCenter();
    return { lat, lon: lng, zoom: this.map.getZoom() };
  }

  goTo({ lat, lon, zoom }) { this.map.setView([lat, lon], zoom, { animate: false }); }

  frame(bounds) { showBounds(this.scene, moved(bounds, near(bounds[0], this.view.lon) - bounds[0])); }

  /* Bring places into view, unless they are there already. */
  reveal(places, leastZoom = 0) {
    if (!places.length) return;
    const { map } = this, middle = near(places[0].lon, this.view.lon);
    const bounds = L.latLngBounds(places.map(({ lat, lon }) => [lat, near(lon, middle)]));
    if (map.getBounds().contains(bounds) && map.getZoom() >= leastZoom) return;
    map.fitBounds(bounds, { padding: [60, 60], maxZoom: Math.max(map.getZoom(), 5.5), animate: false });
  }

  /* Ask for finer land if the view has left what was given. `key` stands for the borders and the terrain. */
  async fetchGround(key = this.groundKey) {
    const { map, scene, ground } = this, view = this.view, box = map.getBounds(), width = box.getEast() - box.getWest();
    this.groundKey = key;
    const serves = ground?.key === key && Math.abs(ground.zoom - view.zoom) < 1 &&
      Math.hypot(ground.lon - view.lon, northing(ground.lat) - northing(view.lat)) < 0.3 * width;
    if (serves || this.fetching || !key || !width) return;
    this.fetching = true;
    const bounds = [box.getWest(), box.getSouth(), box.getEast(), box.getNorth()];
    try {
      const data = await call("ask", { name: "ground", key, values: { bounds } });
      scene.setGround(data, false);
      this.disputed = readLayers(data, data.texts.map(plain));
      Object.assign(this.credit, { textContent: plain(data.credit) });
      this.notes = data.notes.map(plain);
      await scene.geography.ready;
      this.hasNewGround = true;
      this.draw();
      map.getContainer().dataset.ground = `${key} ${view.zoom}`;
      map.fire("ground");
    } catch (refusal) {
      if (!refusal.stopped) say("land", `The land cannot be drawn. ${refusal.message}`);
    }
    Object.assign(this, { fetching: false, ground: { ...view, key } });
    this.fetchGround();
  }

  /* `drawn` are maps of results. `sites` are {site, name, lat, lon, look}. */
  show(drawn, sites, chosen) {
    this.hasNewLayers ||= drawn.length !== this.drawn.length || drawn.some((one, i) => one !== this.drawn[i]);
    const mark = JSON.stringify([chosen, sites.map(({ site, name, lat, lon, look }) => [site, name, lat, lon, look.status])]);
    const isSame = mark === this.mark && !this.hasNewLayers && !this.hasNewGround;
    Object.assign(this, { drawn, sites, chosen, mark });
    if (!isSame) this.draw();
  }

  draw() {
    const { scene } = this, parts = this.drawn.map((data) => this.partsOf(data));
    if (scene.paused) return;
    if (this.hasNewLayers && this.map.getContainer().querySelector(".leaflet-popup")) this.map.closePopup();
    const layers = [...this.disputed, ...parts.flatMap((part) => part.layers), this.siteLayer()];
    scene.setLayers(layers, parts.flatMap((part) => part.rasters));
    for (const { rasters } of parts) if (rasters.length) rasters[0].show = true;
    scene.chosen = layers.at(-1).features.find(({ site }) => site === this.chosen) ?? null;
    const verdicts = Object.values(this.looks.verdicts).map(({ status, colour, marker }) => (
      { label: status, swatch: { symbol: marker, colour, opacity: 1 } }));
    const groups = [{ title: "Verdict", entries: verdicts },
      ...parts.flatMap((part, i) => legendNow(part, this.drawn[i].legends)), ...legendNow({ layers: this.disputed }, [])];
    fill(this.key, [JSON.stringify(groups, (name, value) => (name === "layers" ? null : value))], () => groups
      .map(({ title, entries }) => element("div", {}, title ? element("h2", {}, title) : "", element("ul", {},
        ...entries.map(({ label, swatch }) => element("li", {}, scene.symbols.swatchElement(swatch), element("span", {}, label)))))));
    scene.update({ repaint: this.hasNewLayers || this.hasNewGround, keepGround: !this.hasNewGround });
    this.hasNewLayers = this.hasNewGround = false;
  }

  /* A result's layers and grids, on the copy of the world that is in view. */
  partsOf(data) {
    const by = 360 * Math.round((this.view.lon - data.middle) / 360);
    if (this.read.get(data)?.by !== by) {
      const rasters = data.rasters.map((raster) => new Raster(this.map, { ...raster, box: moved(raster.box, by) }));
      const layers = readLayers(data, data.texts.map(plain));
      for (const feature of by ? layers.flatMap(({ features }) => features) : []) move(feature, by);
      this.read.set(data, { layers, rasters, by });
      this.hasNewLayers = true;
    }
    return this.read.get(data);
  }

  /* A site that has not changed keeps its feature, and so its marker and the focus. */
  siteLayer() {
    const layer = (this.layer ??= { kind: "point", name: "Sites", show: true, size: 20, cluster: true, at: [], features: [] });
    const before = new Map(layer.features.map((feature) => [feature.mark, feature])), middle = (this.middle = this.view.lon);
    layer.features = this.sites.map(({ site, name, lat, lon: own, look }, id) => {
      const lon = near(own, middle), mark = [site, name, lat, lon, look.status].join();
      return before.get(mark) ?? { ...look, site, mark, id, layer, lat, lon, y: northing(lat), label: name, tooltip: name, key: "", inside: "" };
    });
    return layer;
  }

  /* Let each site that stands alone be dragged. Nothing is redrawn under the user's hand. */
  loosen() {
    const { map, scene } = this;
    for (const [feature, marker] of scene.markers.drawn) {
      if (!feature.site) continue;
      marker.dragging[marker.mark.members.length === 1 ? "enable" : "disable"]();
      if (marker.listens("dragend")) continue;
      marker.on("dragstart", () => { scene.paused = true; marker.closeTooltip(); });
      marker.on("dragend", () => {
        const { lat, lng } = marker.getLatLng();
        scene.paused = false;
        feature.mark = this.mark = "";
        map.fire("moved", { id: feature.site, lat, lon: lng });
      });
    }
  }

  outline(corners) {
    this.corners = corners;
    this.scene.ink();
  }

  paint(pen, view, marks) {
    const mark = marks.find(({ feature }) => feature.site && feature.site === this.chosen);
    if (mark) {
      pen.beginPath();
      pen.arc(mark.x, mark.y, reachOf(mark.feature) + 7, 0, 2 * Math.PI);
      Object.assign(pen, { fillStyle: `${SELECTED}c0` }).fill();
    }
    const places = this.corners.map(([lat, lon]) => [view.x(lon), view.y(northing(lat))]);
    stroke(pen, { colour: INK, width: 2, dashes: [6, 4] }, () => [...places, ...places.slice(0, 1)].forEach((at) => pen.lineTo(...at)));
    for (const [x, y] of places) Object.assign(pen, { fillStyle: INK }).fillRect(x - 4, y - 4, 8, 8);
  }
}

/* All that is drawn, in its order, and keeping the map on the screen up to date with it. */
import { Sheet, lay, spares } from "./canvas.js";
import { marksOf } from "./clusters.js";
import { Geography } from "./geography.js";
import { paintGraticule } from "./graticule.js";
import { labeller } from "./labels.js";
import { Land } from "./land.js";
import { readLayers } from "./layers.js";
import { paintTowns, showLabels } from "./lettering.js";
import { Markers, paintLeaders } from "./markers.js";
import { Raster } from "./rasters.js";
import { addScale } from "./scale.js";
import { Shapes } from "./shapes.js";
import { Symbols } from "./symbols.js";
import { plain } from "./text.js";
import { View, covers } from "./view.js";
import { addNotice, judgedIn } from "./views.js";

// Leaflet's tiles are at 200, its shapes at 400 and its markers at 600.
const PANES = { land: 150, tints: 220, grids: 250, shapes: 300, ink: 450, names: 590 };
const PADDING_PX = 160; // drawn beyond the view, for dragging
const MOST_DOTS = 9e6; // of a canvas

export class Scene {
  constructor(map, data) {
    for (const [name, zIndex] of Object.entries(PANES)) {
      Object.assign(map.createPane(name).style, { zIndex, pointerEvents: "none" });
    }
    map.getContainer().style.background = data.colours.sea;
    this.map = map;
    this.texts = data.texts.map(plain);
    this.colours = data.colours;
    this.patterns = data.patterns;
    this.layers = [];
    this.rasters = [];
    this.judged = [];
    this.symbols = new Symbols(data);
    this.markers = new Markers(map, this.symbols, (mark, byKey) => map.fire("markpress", { mark, byKey }));
    this.spare = spares();
    this.sheets = Object.fromEntries(["land", "shapes", "ink"].map((pane) => [pane, new Sheet(map, pane)]));
    this.setGround(data, data.rasters.length > 0);
    this.setLayers(readLayers(data, this.texts),
      data.rasters.map((raster, i) => Object.assign(new Raster(map, raster), { show: i === 0 })));
    this.showScale = addScale(map);
    this.showNotice = addNotice(map, this.judged);
    this.inkers = []; // Functions of a pen and a view that draw over the shapes.
    this.chosen = null; // The point that is selected.
    this.ratio = null; // Dots to a pixel, where they are not the screen's.
    this.framed = null; // The bounds that the map was last fitted to.
    this.keepsOutlines = false; // It costs a canvas, and is worth it where the layers change often.
    this.paused = false;
    this.marks = [];
  }

  /* Take this land, with what lies on it. The next repaint shows it. */
  setGround({ land, geography, texts }, underGrid) {
    this.land = new Land(land, this.colours);
    this.geography = new Geography(geography, this.colours, underGrid);
    this.towns = geography.towns.map(([name, lat, lon, coarsest, country, population, capital]) => (
      { name: plain(name), lat, lon, coarsest, country: plain(texts[country]), population, capital }));
    this.seas = geography.seas.map(([name, lat, lon, coarsest]) => ({ name: plain(name), lat, lon, coarsest }));
    this.shapes = new Shapes(this.layers, this.land, this.patterns);
    this.place = labeller(this);
  }

  /* Take these layers and grids. The lists change in place, since others hold them too. */
  setLayers(layers, rasters) {
    for (const raster of this.rasters) if (!rasters.includes(raster)) raster.show = false;
    const refill = (list, items) => { list.length = 0; items.forEach((item) => list.push(item)); };
    refill(this.layers, layers);
    refill(this.rasters, rasters);
    refill(this.judged, judgedIn(layers));
    if (rasters.length) this.sheets.tints ??= new Sheet(this.map, "tints");
  }

  /* Draw, and from now on follow the map. It fires "drawn" when its pictures are in too. */
  start() {
    const { map } = this;
    map.on("zoomstart", () => map.getPane("names").replaceChildren());
    map.on("moveend resize", () => this.update());
    this.update();
    this.geography.ready.then(() => {
      if (this.geography.shadings.length && this.painted) {
        this.paintGround(this.sheets.land.open(this.painted), this.painted);
      }
      map.getContainer().dataset.drawn = "";
      map.fire("drawn");
    });
  }

  paintGround(pen, view) {
    this.land.fill(pen, view);
    this.geography.paint(pen, view, this.spare);
  }

  /* `ground` is the pen that painted the ground. Areas are filled with `tints`, which lies under a
     grid, so that the grid keeps the colours of its legend. `seen` is the view without its padding. */
  paintShapes(pen, view, ground, tints, seen = view) {
    this.shapes.paintAreas(tints, pen, view, ground, this.spare);
    lay(pen, this.outlinesIn(view));
    paintGraticule(pen, view, seen);
    this.shapes.paintLines(pen, view);
  }

  outlinesIn(view) {
    if (this.outlined?.view === view) return this.outlined.pen;
    const pen = this.spare(this.keepsOutlines ? "outlines" : "work", view);
    this.land.strokeOutlines(pen, view);
    if (this.keepsOutlines) this.outlined = { view, pen };
    return pen;
  }

  paintInk(pen, view, marks, labels) {
    paintTowns(pen, labels);
    for (const inker of this.inkers) inker(pen, view, marks);
    paintLeaders(pen, marks);
  }

  seen() {
    const { x, y } = this.map.getSize(), area = (x + 2 * PADDING_PX) * (y + 2 * PADDING_PX);
    const most = Math.max(1, Math.floor(2 * Math.sqrt(MOST_DOTS / area)) / 2);
    return View.of(this.map, this.ratio ?? Math.min(window.devicePixelRatio || 1, most));
  }

  /* Bring the screen up to date. The shapes are painted again only if they have to be, and with
     `keepGround` the land under them only if the view needs it. */
  update({ repaint = false, keepGround = false } = {}) {
    const view = this.seen(), old = this.painted;
    if (this.paused || !view.width || !view.height) return;
    const moved = old?.zoom !== view.zoom || old.ratio !== view.ratio ||
      !covers(old.box, view.box) || Math.abs(old.stretch / view.stretch - 1) > 0.02;
    if (moved || (repaint && !keepGround)) {
      this.painted = view.padded(this.ratio ? 0 : PADDING_PX);
      this.paintGround(this.sheets.land.open(this.painted), this.painted);
    }
    if (moved || repaint) {
      const ground = this.sheets.land.canvas.getContext("2d"), pen = this.sheets.shapes.open(this.painted);
      this.paintShapes(pen, this.painted, ground, this.sheets.tints?.open(this.painted) ?? pen, view);
    }
    this.showScale(view);
    this.showNotice(view);
    this.marks = marksOf(this.layers, view, this.chosen);
    this.markers.show(this.marks);
    this.labels = this.place(view, this.marks, this.controls());
    showLabels(this.map.getPane("names"), this.labels, this.map.containerPointToLayerPoint([0, 0]));
    this.arranged = view;
    this.ink();
    this.map.fire("arranged");
  }

  ink() {
    const view = this.arranged;
    if (view) this.paintInk(this.sheets.ink.open(view), view, this.marks, this.labels);
  }

  /* The boxes of the controls that lie on the map. */
  controls(selector = ".leaflet-control:not(.readout)") {
    const frame = this.map.getContainer().getBoundingClientRect();
    return [...this.map.getContainer().querySelectorAll(selector)]
      .map((control) => control.getBoundingClientRect()).filter(({ width }) => width)
      .map(({ left, top, right, bottom }) => [left - frame.left, top - frame.top, right - frame.left, bottom - frame.top]);
  }
}

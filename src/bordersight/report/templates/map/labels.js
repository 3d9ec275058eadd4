/* Choosing and placing the names of a view, so that none touches another, or a marker.

   A label is {kind, text, lines, box, style}, and a town's has a `dot`. */
import { boxesOf } from "./clusters.js";
import { countriesIn } from "./country_names.js";
import { graticuleOf } from "./graticule.js";
import { shapeOfFeature } from "./layers.js";
import { holds, passesNear } from "./lines.js";
import { INK, reachOf } from "./symbols.js";
import { FAMILY, plain, ruler, wrapped } from "./text.js";
import { covers, grown, meet, near, northing, square } from "./view.js";

const style = (face, px, colour, more) => (
  { font: `${face} ${px}px ${FAMILY}`, leading: Math.round(px * 1.2), colour, halo: "#ffffffe6", spacing: 0, ...more });
const STYLES = {
  place: style(650, 12, INK),
  area: style(600, 11, INK),
  graticule: style(400, 10, "#4f6273"),
  country: style(600, 12, "#6a6271", { spacing: 1.4, capitals: true }),
  smallCountry: style(600, 10, "#6a6271", { spacing: 0.6, capitals: true }),
  sea: style("italic 400", 12.5, "#35607f", { spacing: 1, halo: "#e3edf599" }),
  capital: style(600, 11.5, "#2c343c", { dot: 3.2 }),
  city: style(400, 11.5, "#2c343c", { dot: 2.6 }),
  town: style(400, 10.5, "#434c56", { dot: 1.9 }),
};
const CITY_POPULATION = 250_000;
const PX_PER_TOWN = 13_000, TOWN_GAP_PX = 9;
const BOLD_LINE_PX = 1.5, MOST_CLEAR_OF_LINES = 30;
const MOST_PLACES = 150, MOST_LETTERS = 60;

/* The room that is left in a view, and the labels that have been put in it. */
class Room {
  constructor(view, taken, measure) {
    Object.assign(this, { view, taken, measure, labels: [] });
  }

  isFree(box, gap) {
    const wider = grown(box, gap);
    return covers(grown(this.view.frame, -2), box) && !this.taken.some((other) => meet(wider, other));
  }

  /* Put a text at the first free place of those that `middles(width, height)` gives. */
  put(kind, look, text, middles, { widest = Infinity, gap = 1 } = {}) {
    const widthOf = (line) =>
      this.measure(look.capitals ? line.toUpperCase() : line, look.font) + look.spacing * line.length;
    const lines = wrapped(text, widest, widthOf);
    const width = Math.ceil(Math.max(...lines.map(widthOf))), height = lines.length * look.leading;
    for (const [x, y] of middles(width, height)) {
      const [left, top] = [Math.round(x - width / 2), Math.round(y - height / 2)];
      const box = [left, top, left + width, top + height];
      if (!this.isFree(box, gap)) continue;
      this.taken.push(grown(box, 1));
      this.labels.push({ kind, text, lines, box, style: look });
      return this.labels.at(-1);
    }
    return null;
  }
}

function beside(x, y, reach) {
  return (width, height) => {
    const dx = reach + width / 2, dy = reach + height / 2;
    return [[dx, 0], [-dx, 0], [0, -dy], [0, dy], [dx - 3, -dy], [dx - 3, dy], [3 - dx, -dy], [3 - dx, dy]]
      .map(([right, down]) => [x + right, y + down]);
  };
}

/* The same places, but first those where no line of `shapes` would strike a name through. */
function clearOf(shapes, view, middles) {
  return (width, height) => {
    const count = Math.ceil(width / height), places = middles(width, height);
    const along = Array.from({ length: count }, (_, n) => ((n + 0.5) / count - 0.5) * width);
    const clear = places.filter(([x, y]) => !along.some((dx) => shapes.some((shape) =>
      passesNear(shape, view.lonAt(x + dx), view.northingAt(y), (0.55 * height) / view.scale))));
    return [...clear, ...places];
  };
}

function namePoints(room, marks, layers) {
  const named = marks.filter(({ feature, members, x, y }) =>
    feature.label && members.length === 1 && meet(room.view.frame, [x, y, x, y]));
  const lines = layers.filter(({ show, kind, width }) =>
    show && kind === "line" && width >= BOLD_LINE_PX && named.length <= MOST_CLEAR_OF_LINES)
    .flatMap(({ features }) => features.map(shapeOfFeature)).filter(({ box }) => meet(box, room.view.box));
  for (const { feature, x, y } of named.slice(0, MOST_PLACES)) {
    const letters = [...feature.label.replace(/[\n\r\t]/g, " ")];
    const text = letters.length > MOST_LETTERS ? `${letters.slice(0, MOST_LETTERS - 1).join("")}…` : letters.join("");
    room.put("place", STYLES.place, text, clearOf(lines, room.view, beside(x, y, reachOf(feature) + 4)));
  }
}

function nameGraticule(room) {
  const { meridians, parallels } = graticuleOf(room.view), look = STYLES.graticule;
  for (const { at, text } of meridians) room.put("graticule", look, text, () => [[at, 9]]);
  for (const { at, text } of parallels) room.put("graticule", look, text, (width) => [[4 + width / 2, at]]);
}

/* Places in the part of an area that is in view, from the middle of the view outward. */
function within(shape, view) {
  const inside = (x, y) => holds(shape, view.lonAt(x), view.northingAt(y));
  return function* middles(width, height) {
    for (const [across, down] of [0.5, 0.3, 0.7, 0.12, 0.88].flatMap((a, _, all) => all.map((b) => [b, a]))) {
      const x = across * view.width, y = down * view.height, dx = width / 2 + 10, dy = height / 2 + 10;
      if ([[0, 0], [-dx, -dy], [dx, dy], [-dx, dy], [dx, -dy]].every(([a, b]) => inside(x + a, y + b))) yield [x, y];
    }
  };
}

function nameAreas(room, layers) {
  const { view } = room;
  for (const layer of layers.filter(({ show, kind }) => show && kind === "area")) {
    for (const feature of layer.features.filter(({ rooms }) => rooms)) {
      const { label, rooms } = feature, before = room.labels.length;
      for (const [lon, y, size] of rooms) {
        const radius = size * view.scale;
        const middles = (width, height) =>
          (Math.hypot(width, height) < 2.4 * radius ? [[view.x(lon), view.y(y)]] : []);
        if (radius >= 8) room.put("area", STYLES.area, label, middles, { widest: 1.9 * radius });
      }
      if (room.labels.length > before || !(rooms[0]?.[2] * view.scale > 30)) continue;
      room.put("area", STYLES.area, label, within(shapeOfFeature(feature), view), { widest: 120 });
    }
  }
}

/* A name on a disputed area would take a side, unless that area is the heart of the country. */
function nameCountries(room, land, layers) {
  const { view } = room, disputed = layers.find(({ hearts }) => hearts);
  for (const { code, areaPx, middles } of countriesIn(land, view)) {
    const avoided = !disputed || disputed.hearts.includes(code) ? [] : disputed.features.map(shapeOfFeature);
    const isDisputed = (x, y) => avoided.some((shape) => holds(shape, view.lonAt(x), view.northingAt(y)));
    const looks = areaPx > 20_000 ? [STYLES.country, STYLES.smallCountry] : [STYLES.smallCountry];
    function* fitting(width) {
      for (const [x, y] of areaPx < 7 * width ? [] : middles(width)) {
        if (![0, -0.4, 0.4].some((share) => isDisputed(x + share * width, y))) yield [x, y];
      }
    }
    looks.some((look) => [170, 80].some((widest) =>
      room.put("country", look, plain(land.names[code]), fitting, { widest, gap: 3 })));
  }
}

/* Those of a list of {lat, lon, coarsest} that suit a view and lie in it, with their pixels. */
function inView(view, places) {
  const middle = view.lonAt(view.width / 2);
  return places.filter(({ coarsest }) => coarsest >= view.kmPerPx)
    .map((place) => ({ place, x: view.x(near(place.lon, middle)), y: view.y(northing(place.lat)) }))
    .filter(({ x, y }) => meet(view.frame, [x, y, x, y]));
}

function nameSeas(room, seas, land) {
  const written = new Set();
  for (const { place: { name }, x, y } of inView(room.view, seas)) {
    const atSea = (width, height) => [0, 1, -1, 2, -2].map((n) => [x, y + n * height]).filter(([, down]) =>
      [-0.45, -0.3, -0.15, 0, 0.15, 0.3, 0.45].every((share) => !land.isAt(room.view, x + share * width, down)));
    if (written.has(name)) continue;
    if ([150, 60].some((widest) => room.put("sea", STYLES.sea, name, atSea, { widest, gap: 3 }))) written.add(name);
  }
}

function nameTowns(room, towns) {
  let left = (room.view.width * room.view.height) / PX_PER_TOWN;
  for (const { place, x, y } of inView(room.view, towns)) {
    const look = STYLES[place.capital ? "capital" : place.population >= CITY_POPULATION ? "city" : "town"];
    if (!room.isFree(square(x, y, look.dot), place.capital ? 1 : TOWN_GAP_PX)) continue;
    const label = room.put("town", look, place.name, beside(x, y, look.dot + 3), { gap: place.capital ? 1 : 4 });
    if (!label) continue;
    label.dot = { x, y, capital: place.capital };
    room.taken.push(square(x, y, look.dot + 1));
    if (--left <= 0) return;
  }
}

/* Give a function that places the names of a view. `avoided` holds boxes that must stay clear. */
export function labeller({ land, layers, towns, seas }) {
  const measure = ruler(), capitals = towns.filter((town) => town.capital);
  const others = towns.filter((town) => !town.capital);
  return (view, marks, avoided) => {
    if (!view.width || !view.height) return [];
    const room = new Room(view, [...avoided, ...marks.flatMap(boxesOf)], measure);
    namePoints(room, marks, layers);
    nameGraticule(room);
    nameAreas(room, layers);
    // From afar, a capital would take the only room for its country's name.
    const far = view.kmPerPx > 4;
    if (!far) nameTowns(room, capitals);
    nameCountries(room, land, layers);
    nameSeas(room, seas, land);
    nameTowns(room, far ? towns : others);
    return room.labels;
  };
}

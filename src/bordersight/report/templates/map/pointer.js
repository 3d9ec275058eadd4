/* What the pointer does on the map: the read-out, the tooltips of shapes, and clicks. */
import { nameOf } from "./layers.js";
import { positionText } from "./positions.js";
import { corner, element } from "./text.js";

/* The position and the grids' values: under the pointer, or in the middle for the keyboard. */
export function addReadout({ map, rasters }) {
  const box = corner(map, "bottomright", element("div", { class: "readout" })), frame = map.getContainer();
  const show = (at) => box.replaceChildren(
    ...rasters.map((raster) => [raster, raster.figureAt(at)]).filter(([, figure]) => figure !== null)
      .map(([{ name, unit }, figure]) => element("div", {}, `${name}: `, element("b", {}, figure), ` ${unit}`)),
    positionText({ lat: at.lat, lon: at.lng }));
  const showMiddle = () => {
    const byKeyboard = frame.matches(":focus-visible");
    box.setAttribute("aria-live", byKeyboard ? "polite" : "off");
    if (byKeyboard) show(map.getCenter());
  };
  map.on("mousemove click", ({ latlng }) => show(latlng));
  map.on("found", ({ latlng }) => show(latlng));
  map.on("mouseout", () => box.replaceChildren());
  map.on("moveend focus", showMiddle);
}

export function followPointer(scene, selection, measure) {
  const { map } = scene, tooltip = L.tooltip({ direction: "top", offset: [0, -6] });
  const shapeAt = ({ containerPoint: { x, y } }, reachPx) => scene.shapes.at(scene.seen(), x, y, reachPx);
  let waiting = 0;
  map.on("mousemove", (event) => {
    cancelAnimationFrame(waiting);
    waiting = requestAnimationFrame(() => {
      const bare = event.originalEvent?.target === map.getContainer() && !event.originalEvent.buttons;
      const feature = bare && !measure.on && shapeAt(event, 3);
      map.getContainer().classList.toggle("pointing", Boolean(feature));
      if (!feature || feature === selection.feature) tooltip.close();
      else tooltip.setLatLng(event.latlng).setContent(element("span", {}, nameOf(feature))).openOn(map);
    });
  });
  map.on("mouseout movestart click", () => {
    cancelAnimationFrame(waiting);
    tooltip.close();
  });
  map.on("click", (event) => {
    if (measure.on) return measure.add({ lat: Math.max(-90, Math.min(90, event.latlng.lat)), lon: event.latlng.lng });
    const feature = shapeAt(event, event.originalEvent?.pointerType === "touch" ? 12 : 3);
    return feature && selection.choose(feature, event.latlng);
  });
  map.on("markpress", ({ mark, byKey }) => {
    const { feature, members } = mark, from = byKey ? document.activeElement : null;
    const together = members.every(({ lat, lon }) => lat === feature.lat && lon === feature.lon);
    if (measure.on && together) measure.add({ ...feature, name: nameOf(feature) });
    else if (members.length > 1) selection.openCluster(mark, from);
    else selection.choose(feature, [feature.lat, feature.lon], from);
  });
}

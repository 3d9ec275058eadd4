/* The layers of a map, as the rest of the page uses them: each feature whole, its text plain. */
import { unpack } from "./lines.js";
import { plain } from "./text.js";
import { northing } from "./view.js";

const TEXTS = ["tooltip", "label", "status", "inside", "key"];

export function readLayers(data, texts) {
  let count = 0;
  return data.layers.map((given) => {
    const layer = { ...given, name: plain(given.name), texts };
    layer.features = given.features.map((own, index) => {
      const { colour, marker, pattern } = layer;
      const feature = { colour, marker, pattern, priority: 0, ...own, layer, index, id: count++ };
      for (const name of TEXTS) feature[name] = texts[own[name] ?? 0];
      if (layer.at) {
        [feature.lat, feature.lon] = layer.at[index];
        feature.y = northing(feature.lat);
      }
      return feature;
    });
    return layer;
  });
}

/* A hidden layer is not unpacked until it is needed. */
export function shapeOfFeature({ layer, index }) {
  return (layer.unpacked ??= unpack(layer.shapes))[index];
}

export function nameOf(feature) {
  return feature.tooltip || feature.label || feature.layer.name;
}

export function hasDetails({ tooltip, rows, figure, key }) {
  return Boolean(tooltip || rows || figure || key);
}

/* For sorting: the higher priority first, and then the earlier feature. */
export function worstFirst(a, b) {
  return b.priority - a.priority || a.id - b.id;
}

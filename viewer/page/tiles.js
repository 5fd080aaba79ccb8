// The background map: the tiles in view, from the source that the user has named.

const WORLD = 2 * Math.PI * 6378137; // metres of Web Mercator, across the one tile of level 0
const TILE_PIXELS = 256, DEEPEST = 19;

/** Return a layer for each tile between two corners, at a scale in pixels a metre. */
export function tileLayers(source, origin, [low, high], scale, onError) {
  const level = Math.min(Math.max(Math.round(Math.log2(WORLD * scale / TILE_PIXELS)), 0), DEEPEST);
  const side = WORLD / 2 ** level, layers = [];
  const index = (metres) =>
    Math.min(Math.max(Math.floor((metres + WORLD / 2) / side), 0), 2 ** level - 1);
  for (let x = index(low[0]); x <= index(high[0]); x++) {
    for (let y = index(-high[1]); y <= index(-low[1]); y++) {
      const left = x * side - WORLD / 2 - origin[0], top = WORLD / 2 - y * side - origin[1];
      layers.push(
        new globalThis.deck.BitmapLayer({
          id: `tile ${level} ${x} ${y}`,
          image: source.replace("{z}", level).replace("{x}", x).replace("{y}", y),
          bounds: [left, top - side, left + side, top],
          desaturate: 0.6,
          opacity: 0.35,
          onError,
        }),
      );
    }
  }
  return layers;
}

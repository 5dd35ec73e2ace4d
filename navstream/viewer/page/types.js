/** The types that the modules share. A browser never loads this file. */

/**
 * 8-bit Y'CbCr 4:2:0 in I420 order, at the padded size at which it was coded.
 * @typedef {{width: number, height: number, samples: Uint8Array<ArrayBuffer>}} Picture
 */

/**
 * Where a scene's pictures lie. A *part* is what one frame decodes to: a view, a viewport, a tile or the
 * landmark. A *unit* is a set of parts that are shown together.
 * @typedef {[name: string, yaw: number, pitch: number]} Viewport
 * @typedef {{type: "grid", rows: number, columns: number, width: number, height: number}} GridLayout
 * @typedef {{type: "cubemaps", face_size: number, offset: number, viewports: Viewport[]}} CubemapLayout
 * @typedef {object} TileLayout
 * @property {"tiles"} type
 * @property {number} width
 * @property {number} height
 * @property {[number, number]} landmark Its width and height.
 * @property {Viewport[]} viewports
 * @property {string[]} parts
 * @property {string[]} needs For each viewport, in base 64, a bit for each part.
 * @typedef {GridLayout | CubemapLayout | TileLayout} Layout
 */

/**
 * What Python writes into the page. `Description` in items.py gives the meanings.
 * @typedef {{name: string, estimated: boolean, switches: number[], bytes: number[]}} Rival
 * @typedef {{reach: number, vertical: number}} Focus
 * @typedef {object} Description
 * @property {[number, number]} start
 * @property {string[]} landmarks
 * @property {number} store_bytes
 * @property {number} manifest_bytes
 * @property {string} manifest_sha256
 * @property {Rival | null} rival
 * @property {Focus | null} focus
 */

/**
 * What the page wants now. Each list has the most urgent part first.
 * @typedef {object} Wanted
 * @property {string} unit
 * @property {string[]} parts
 * @property {string[]} ahead For where the viewer is heading.
 */

/**
 * Where pictures come from. No method waits: a source works in the background, and says when it has news.
 * @typedef {object} Source
 * @property {Layout} layout
 * @property {import("./picture-cache.js").PictureCache} pictures
 * @property {{has(part: string): boolean}} fetched
 * @property {number} receivedBytes
 * @property {number} missing How many of the wanted parts are still to come.
 * @property {Error | undefined} failure Why one of them cannot come.
 * @property {(wanted: Wanted) => void} want Replaces the last request, and drops work that only it needed.
 * @property {() => void} retry
 *
 * @typedef {{description: Description, memoryBytes: number, onChange: () => void}} SourceOptions
 */

/**
 * `x`, `y` and `focus`, or `yaw`, `pitch` and `fov`. The address holds the same numbers.
 * @typedef {Record<string, number>} Position
 */

/**
 * A light field or a panorama: how a viewer moves in it, what a position needs, and how to draw it.
 * @typedef {object} Scene
 * @property {Position} start
 * @property {string} hint
 * @property {string} note A limit of this device that the viewer should know of.
 * @property {boolean} coasts Whether it keeps moving after a flick.
 * @property {number} mapShape The height of its map, over the width.
 * @property {(position: Position) => Position} limited
 * @property {(position: Position, right: number, down: number) => Position} drag
 *   The change for a drag of this many canvas widths.
 * @property {(position: Position, right: number, down: number) => Position} step The change for a key.
 * @property {(position: Position, factor: number) => Position} [zoom]
 * @property {(position: Position, unit?: string) => {unit: string, parts: string[]}} plan
 *   `unit` is the one on screen. Parts that the scene has taken over from the source are left out.
 * @property {() => void} [takeOver] Move new pictures out of the source's cache.
 * @property {(position: Position, isSettled: boolean) => void} draw
 *   With the best pictures at hand. A view that is still and complete is worth a slower filter.
 * @property {(position: Position) => string} caption
 * @property {(map: import("./map.js").SceneMap, position: Position) => void} drawMap
 * @property {(across: number, down: number) => Position} onMap The place at these shares of the map's sides.
 */

export {};

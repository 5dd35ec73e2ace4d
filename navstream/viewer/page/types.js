/** The types that the modules share. A browser never loads this file. */

/**
 * 8-bit Y'CbCr 4:2:0 in I420 order, at the padded size at which it was coded.
 * @typedef {{width: number, height: number, samples: Uint8Array<ArrayBuffer>}} Planar
 * A tile from the browser's image decoder, at that same size.
 * @typedef {{width: number, height: number, bitmap: ImageBitmap}} Bitmap
 * @typedef {Planar | Bitmap} Picture
 */

/**
 * A file of frames.
 * @typedef {{file: string, digest: string}} Pack
 * @typedef {object} Frame
 * @property {string} part
 * @property {Pack} pack
 * @property {number} start In its pack.
 * @property {number} end
 * @property {string} header In base 64, as are the frames of `standIn`.
 * @property {string[] | undefined} standIn
 * @property {Frame[]} references
 * @property {boolean} predicts Whether it is the reference of any other.
 * @property {string} result The first digits of its picture's SHA-256.
 *
 * @typedef {(frame: Frame) => Uint8Array} Read A new copy of a fetched frame.
 * @typedef {object} Decoder
 * @property {number} size How many frames it takes at once.
 * @property {Promise<unknown>} [loaded] Code that it needs before any frame.
 * @property {boolean} [isStarting] Whether downloads would be in its way.
 * @property {(frame: Frame, read: Read, references: Picture[]) => Promise<Picture>} decode
 * @property {() => void} retry
 */

/**
 * Where a scene's pictures lie. A *part* is what one frame decodes to: a view, a viewport, a tile or the
 * preview. A *unit* is a set of parts that are shown together.
 * @typedef {[name: string, yaw: number, pitch: number]} Viewport
 * @typedef {{type: "grid", rows: number, columns: number, width: number, height: number}} GridLayout
 * @typedef {{type: "cubemaps", face_size: number, offset: number, viewports: Viewport[]}} CubemapLayout
 * @typedef {object} TileLayout
 * @property {"tiles"} type
 * @property {number} width
 * @property {number} height
 * @property {[number, number]} landmark The preview's width and height.
 * @property {[number, number][]} [levels] The sizes of the coarser ones, the narrowest first.
 * @property {Viewport[]} viewports
 * @property {string[]} parts
 * @typedef {GridLayout | CubemapLayout | TileLayout} Layout
 */

/**
 * What Python writes into the page. `Description` in items.py gives the meanings.
 * @typedef {{name: string, estimated: boolean, switches: number[], bytes: number[]}} Rival
 * @typedef {{reach: number, vertical: number}} Focus
 * @typedef {object} Description
 * @property {string} kind
 * @property {string} codec
 * @property {string[]} decoders The codecs for which the site has a WebAssembly decoder.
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
 * @property {(part: string) => boolean} isFetched
 * @property {number} missing How many of the wanted parts are still to come.
 * @property {Error | undefined} failure Why one of them cannot come.
 * @property {(wanted: Wanted) => void} want Replaces the last request, and drops work that only it needed.
 * @property {() => void} retry
 *
 * @typedef {object} SourceOptions
 * @property {Description} description
 * @property {number} memoryBytes
 * @property {() => void} onChange
 * @property {(bytes: number) => void} onBytes Called with what each download takes on the wire.
 *
 * @typedef {{source: Source, description: Description, memoryBytes: number}} SceneOptions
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
 * @property {(position: Position, isStill: boolean) => void} [follow]
 *   Called before `plan`. The scene may move new pictures out of the source's cache.
 * @property {(position: Position, isSettled: boolean) => void} draw
 *   With the best pictures at hand. A view that is still and complete is worth a slower filter.
 * @property {(position: Position) => string} caption
 * @property {(map: import("./map.js").SceneMap, position: Position) => void} drawMap
 * @property {(across: number, down: number) => Position} onMap The place at these shares of the map's sides.
 */

export {};

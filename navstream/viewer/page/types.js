/** The types that the modules share. A browser never loads this file. */

/** @import { Surface } from "./drawing/surface.js" */
/** @import { Problem } from "./problems.js" */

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
 * @property {boolean} [givesBitmaps]
 * @property {boolean} [keepsReferences] Then it takes a frame as soon as it has been given that frame's references.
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
 * @typedef {{type: "rows", form: string, rows: number, columns: number, wraps: boolean, backwards: boolean[]}} RowsLayout
 * @typedef {{name: string, values: string[], wraps?: boolean}} TableAxis
 * @typedef {{type: "table", axes: TableAxis[], steps: number[][], names?: string[], links?: number[][]}} TableLayout
 * @typedef {(RowsLayout | TableLayout) & {width: number, height: number}} SetLayout
 * @typedef {GridLayout | CubemapLayout | TileLayout | SetLayout} Layout
 */

/**
 * What Python writes into the page. `Description` in items.py gives the meanings.
 * @typedef {{name: string, estimated: boolean, switches: number[], bytes: number[]}} Rival
 * @typedef {{reach: number, vertical: number, leftwards: boolean}} Focus
 * @typedef {{pitch: number, roll: number, fov: number | null, covered: number[] | null}} Framing
 * @typedef {object} Description
 * @property {string} summary
 * @property {string} kind
 * @property {string} codec
 * @property {[number, number]} start
 * @property {string} start_unit
 * @property {string[]} landmarks
 * @property {number} store_bytes
 * @property {number} manifest_bytes
 * @property {string} manifest_sha256
 * @property {Rival | null} rival
 * @property {Focus | null} focus
 * @property {Framing | null} framing
 *
 * `SceneRecord` in record.py.
 * @typedef {object} SceneRecord
 * @property {Description} description
 * @property {string[]} first_frames
 * @property {string} manifest
 * @property {string} code
 * @property {string[]} decoders
 * @property {string[]} [preload]
 * @property {{file: string, part: string, layout: Layout} | null} [glimpse]
 */

/**
 * What the page wants now. Each list has the most urgent part first.
 * @typedef {object} Wanted
 * @property {string} unit
 * @property {string[]} parts
 * @property {string[]} ahead For where the viewer is heading.
 * @property {string[]} [later] For further on. Only the pictures that they are predicted from are wanted yet.
 */

/**
 * Where pictures come from. No method waits: a source works in the background, and says when it has news.
 * @typedef {object} Source
 * @property {Layout} layout
 * @property {import("./cache.js").Cache<string, Picture>} pictures By part.
 * @property {boolean} givesBitmaps Whether its pictures are likely to be bitmaps.
 * @property {(part: string) => boolean} isFetched
 * @property {number} missing How many of the wanted parts are still to come.
 * @property {boolean} keepsFrames Whether it can give any parts at once, and not just one unit's.
 * @property {number} frameBytes How many it has fetched.
 * @property {Problem | undefined} failure Why one of them cannot come.
 * @property {(wanted: Wanted) => void} want Replaces the last request, and drops work that only it needed.
 * @property {() => void} retry
 *
 * @typedef {object} SourceOptions
 * @property {string} folder The scene's address.
 * @property {SceneRecord} record
 * @property {import("./cache.js").Budget} budget
 * @property {AbortSignal} signal Ends all the source's work.
 * @property {() => void} onChange
 * @property {(bytes: number) => void} onBytes Called with what each download takes on the wire.
 * @property {(isStalled: boolean) => void} [onStall]
 *
 * @typedef {Pick<SourceOptions, "budget" | "signal"> & {source: Source, description: Description}} SceneOptions
 */

/**
 * As `NavstreamPosition` in navstream.d.ts. The address holds the same. A table's `at` is text: see `atOf`.
 * @typedef {Record<string, number>} Position
 * @typedef {"loading" | "ready" | Problem} State
 * @typedef {{key: string, label: string, least: number, most: number}} Slider
 * How a drag is made. With a mouse or a pen, it has no fingers.
 * @typedef {{fingers: number, hasShift: boolean}} Grip
 * A turn of the phone in degrees: towards the screen's own right and top, and about the vertical. `pitch` is
 * where it ended.
 * @typedef {{right: number, up: number, yaw: number, pitch: number}} Tilt
 */

/**
 * One kind of scene: how a viewer moves in it, what a position needs, and how to draw it.
 * @typedef {object} Scene
 * @property {Position} start
 * @property {Slider[]} sliders
 * @property {boolean} drawsQuickly Whether full quality is fast enough for a view that keeps moving.
 * @property {(usesFingers: boolean) => string} invitation What to tell a visitor who has not yet moved.
 * @property {(position: Position, usesFingers: boolean) => string} [hint] And one who has.
 * @property {Position} [periods] Of the numbers that wrap around.
 * @property {string} note A limit of this device that the viewer should know of.
 * @property {{soonMs: number[], laterMs: number[]}} lookAhead The moments that `ahead` and `later` are planned for.
 * @property {boolean} coasts Whether it keeps moving after a flick.
 * @property {number} mapShape The height of its map, over the width.
 * @property {string} mapKey What the map's own marks mean.
 * @property {(position: Position) => Position} limited
 * @property {(position: Position) => Position} [published] As the page around it is told, if that differs.
 * @property {(overlay: import("./controls/overlay.js").Overlay, goTo: (to: Position) => void, signal: AbortSignal) => (position: Position) => void} [addControls]
 *   Any that only this kind has. Returns what updates them.
 * @property {(position: Position, shape: number) => Position} [reshaped] What changes with the canvas's shape.
 * @property {(position: Position, right: number, down: number, grip: Grip) => Position} drag
 *   The change for a drag of this many canvas widths.
 * @property {(position: Position, right: number, down: number, hasShift: boolean) => Position} step The change for a key.
 * @property {(position: Position, factor: number, place: number[]) => Position} zoom
 *   The change for a zoom. A *place* is in shares of the canvas's width and height.
 * @property {(position: Position, tilt: Tilt) => Position} tilt
 * @property {(position: Position, sinceSeconds: number, forSeconds: number) => Position} autorotation
 * @property {(position: Position, place: number[]) => Position | undefined} [pick] What a click sets.
 * @property {(position: Position, spot: Position) => number[] | undefined} placeOf Where a hotspot lies.
 * @property {(spot: Position) => Position} facing What to set, to bring a hotspot into sight.
 * @property {(position: Position, unit?: string) => {unit: string, parts: string[]}} plan
 *   `unit` is the one on screen. Parts that the scene has taken over from the source are left out.
 * @property {(position: Position, isStill: boolean) => void} [follow]
 *   Called before `plan`. The scene may move new pictures out of the source's cache.
 * @property {(position: Position, isSettled: boolean) => void} draw
 *   With the best pictures at hand. A view that is still and complete is worth a slower filter.
 * @property {(position: Position) => string} caption
 * @property {(map: import("./controls/map.js").SceneMap, position: Position) => void} drawMap
 * @property {(across: number, down: number) => Position} onMap The place at these shares of the map's sides.
 */

/**
 * One kind of scene: its adapter, and in a site, the decoder that suits its AV1 frames.
 * @typedef {new (surface: Surface, layout: any, options: SceneOptions) => Scene} SceneKind
 * @typedef {{Scene: SceneKind, Av1?: import("./decoding/decoders.js").Av1Decoder}} Kind
 *
 * Where an element's pictures come from, and the kinds that it shows.
 * @typedef {object} Engine
 * @property {(options: SourceOptions, kind: Kind) => Promise<Source>} openSource
 * @property {Record<string, Kind>} kinds
 * @property {() => Promise<typeof import("./controls/panel.js")>} loadPanel
 * @property {string} scriptUrl
 * @property {typeof import("./element/tour.js").Tour} [Tour] A scene's own page does without.
 */

/**
 * What a scene's own page gives its element.
 * @typedef {object} OwnPage
 * @property {HTMLElement} element
 * @property {HTMLCanvasElement} canvas
 * @property {SceneRecord} record
 * @property {string} folder
 * @property {string | undefined} index The address of the list of scenes.
 * @property {boolean} prefetches
 * @property {boolean} opensPanel
 * @property {(onChange: (position: Position) => void) => void} follow As in `Address`.
 * @property {(position: Position, isStill: boolean, isWaiting: boolean) => void} showPosition
 * @property {(state: string) => void} showState
 */

export {};

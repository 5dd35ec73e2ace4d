/** navstream.js, the script for anyone's page. */

import { Av1Stream } from "./av1-stream.js";
import { Av1Tiles } from "./av1-tiles.js";
import { LightField } from "./light-field.js";
import { openSite } from "./site-source.js";
import { TiledPanorama } from "./tiled-panorama.js";
import { defineElement } from "./view-element.js";

defineElement({
  openSource: (options) =>
    openSite(options, options.record.description.kind === "light-field" ? Av1Stream : Av1Tiles),
  kinds: { "light-field": LightField, "tiled-panorama": TiledPanorama },
});

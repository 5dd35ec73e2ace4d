/** navstream.js, the script for anyone's page. */

import { Av1Stream } from "../decoding/av1-stream.js";
import { Av1Tiles } from "../decoding/av1-tiles.js";
import { defineElement } from "../element/view-element.js";
import { openSite } from "../fetching/site-source.js";
import { LightField } from "../scenes/light-field.js";
import { TiledPanorama } from "../scenes/tiled-panorama.js";

defineElement({
  openSource: (options) =>
    openSite(options, options.record.description.kind === "light-field" ? Av1Stream : Av1Tiles),
  kinds: { "light-field": LightField, "tiled-panorama": TiledPanorama },
});

/** The script of a published panorama's own page. */

import { Av1Tiles } from "../decoding/av1-tiles.js";
import { showOwnPage } from "../element/own-page.js";
import { openSite } from "../fetching/site-source.js";
import { TiledPanorama } from "../scenes/tiled-panorama.js";

showOwnPage(
  { openSource: (options) => openSite(options, Av1Tiles), kinds: { "tiled-panorama": TiledPanorama } },
  false,
);

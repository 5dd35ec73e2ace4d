/** The script of a published panorama's own page. */

import { Av1Tiles } from "./av1-tiles.js";
import { showOwnPage } from "./own-page.js";
import { openSite } from "./site-source.js";
import { TiledPanorama } from "./tiled-panorama.js";

showOwnPage(
  { openSource: (options) => openSite(options, Av1Tiles), kinds: { "tiled-panorama": TiledPanorama } },
  false,
);

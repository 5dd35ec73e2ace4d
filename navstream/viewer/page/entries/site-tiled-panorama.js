/** The script of a published panorama's own page. */

import { Av1Tiles } from "../decoding/av1-tiles.js";
import { showOwnPage } from "../element/own-page.js";
import { openSite } from "../fetching/site-source.js";
import { TiledPanorama } from "../scenes/tiled-panorama.js";

const kinds = { "tiled-panorama": { Scene: TiledPanorama, Av1: Av1Tiles } };
showOwnPage({ openSource: openSite, kinds }, false);

/** The script of `navstream view`. */

import { CubemapPanorama } from "./cubemap-panorama.js";
import { LightField } from "./light-field.js";
import { showOwnPage } from "./own-page.js";
import { openPlayer } from "./player-source.js";
import { TiledPanorama } from "./tiled-panorama.js";

const kinds = {
  "light-field": LightField,
  "tiled-panorama": TiledPanorama,
  "cubemap-panorama": CubemapPanorama,
};
showOwnPage({ openSource: openPlayer, kinds }, true);

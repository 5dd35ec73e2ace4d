/** The script of `navstream view`. */

import { CubemapPanorama } from "./cubemap-panorama.js";
import { LightField } from "./light-field.js";
import { openPlayer } from "./player-source.js";
import { TiledPanorama } from "./tiled-panorama.js";
import { start } from "./viewer.js";

export const show = () =>
  start(openPlayer, {
    "light-field": LightField,
    "tiled-panorama": TiledPanorama,
    "cubemap-panorama": CubemapPanorama,
  });

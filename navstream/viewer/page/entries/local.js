/** The script of `navstream view`. */

import { showOwnPage } from "../element/own-page.js";
import { openPlayer } from "../fetching/player-source.js";
import { CubemapPanorama } from "../scenes/cubemap-panorama.js";
import { LightField } from "../scenes/light-field.js";
import { PictureSet } from "../scenes/picture-set.js";
import { TiledPanorama } from "../scenes/tiled-panorama.js";

const kinds = {
  "light-field": { Scene: LightField },
  "picture-set": { Scene: PictureSet },
  "tiled-panorama": { Scene: TiledPanorama },
  "cubemap-panorama": { Scene: CubemapPanorama },
};
showOwnPage({ openSource: openPlayer, kinds }, true);

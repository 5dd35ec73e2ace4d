/** The script of a published site. */

import { LightField } from "./light-field.js";
import { openSite } from "./site-source.js";
import { TiledPanorama } from "./tiled-panorama.js";
import { start } from "./viewer.js";

export const show = () => start(openSite, { "light-field": LightField, "tiled-panorama": TiledPanorama });

/** navstream.js, the script for anyone's page. */

import { Panel } from "../controls/panel.js";
import { Av1Stream } from "../decoding/av1-stream.js";
import { Av1Tiles } from "../decoding/av1-tiles.js";
import { Tour } from "../element/tour.js";
import { defineElement } from "../element/view-element.js";
import { openSite } from "../fetching/site-source.js";
import { LightField } from "../scenes/light-field.js";
import { PictureSet } from "../scenes/picture-set.js";
import { TiledPanorama } from "../scenes/tiled-panorama.js";

const kinds = {
  "light-field": { Scene: LightField, Av1: Av1Stream },
  "picture-set": { Scene: PictureSet, Av1: Av1Stream },
  "tiled-panorama": { Scene: TiledPanorama, Av1: Av1Tiles },
};
defineElement({
  openSource: openSite,
  kinds,
  Tour,
  loadPanel: async () => ({ Panel }),
  scriptUrl: import.meta.url,
});

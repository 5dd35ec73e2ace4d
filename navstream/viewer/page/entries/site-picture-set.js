/** The script of a published picture set's own page. */

import { Av1Stream } from "../decoding/av1-stream.js";
import { showOwnPage } from "../element/own-page.js";
import { openSite } from "../fetching/site-source.js";
import { PictureSet } from "../scenes/picture-set.js";

const kinds = { "picture-set": { Scene: PictureSet, Av1: Av1Stream } };
showOwnPage({ openSource: openSite, kinds }, false);

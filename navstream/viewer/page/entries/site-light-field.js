/** The script of a published light field's own page. */

import { Av1Stream } from "../decoding/av1-stream.js";
import { showOwnPage } from "../element/own-page.js";
import { openSite } from "../fetching/site-source.js";
import { LightField } from "../scenes/light-field.js";

const kinds = { "light-field": { Scene: LightField, Av1: Av1Stream } };
showOwnPage({ openSource: openSite, kinds }, false);

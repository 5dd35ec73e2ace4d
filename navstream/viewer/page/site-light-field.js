/** The script of a published light field's own page. */

import { Av1Stream } from "./av1-stream.js";
import { LightField } from "./light-field.js";
import { showOwnPage } from "./own-page.js";
import { openSite } from "./site-source.js";

showOwnPage(
  { openSource: (options) => openSite(options, Av1Stream), kinds: { "light-field": LightField } },
  false,
);

// What all scripts of a page share.

import "./dom.js";

const DATA = JSON.parse(byId("data").textContent);

//! The page's files, built into the program.

use crate::http::{self, Response};

const HTML: &str = "text/html; charset=utf-8";
const CSS: &str = "text/css; charset=utf-8";
const SCRIPT: &str = "text/javascript; charset=utf-8";

const FILES: [(&str, &str, &str); 12] = [
    ("/", HTML, include_str!("../page/index.html")),
    ("/theme.css", CSS, twohop_figure::STYLESHEET),
    ("/console.css", CSS, include_str!("../page/console.css")),
    ("/api.js", SCRIPT, include_str!("../page/api.js")),
    ("/controls.js", SCRIPT, include_str!("../page/controls.js")),
    ("/dom.js", SCRIPT, include_str!("../page/dom.js")),
    ("/links.js", SCRIPT, include_str!("../page/links.js")),
    ("/main.js", SCRIPT, include_str!("../page/main.js")),
    ("/map.js", SCRIPT, include_str!("../page/map.js")),
    ("/rates.js", SCRIPT, include_str!("../page/rates.js")),
    ("/relays.js", SCRIPT, include_str!("../page/relays.js")),
    ("/traffic.js", SCRIPT, include_str!("../page/traffic.js")),
];

pub(crate) fn file(path: &str) -> Option<Response> {
    let &(_, kind, text) = FILES.iter().find(|(known, ..)| *known == path)?;
    Some(http::content(kind, text))
}

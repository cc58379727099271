//! Joins the files of `page/` and the data into one page.

use serde::Serialize;

const MARKUP: &str = include_str!("page/index.html");
const STYLE: &str = concat!(
    include_str!("page/page.css"),
    include_str!("page/figures.css"),
);
/// They share one scope, and only the last does anything when it is loaded.
const SCRIPT: &str = concat!(
    "'use strict';\n",
    include_str!("page/data.js"),
    include_str!("page/dom.js"),
    include_str!("page/format.js"),
    include_str!("page/axes.js"),
    include_str!("page/labels.js"),
    include_str!("page/trade-offs.js"),
    include_str!("page/table.js"),
    include_str!("page/timeline.js"),
    include_str!("page/map.js"),
    include_str!("page/peak.js"),
    include_str!("page/explorer.js"),
    include_str!("page/main.js"),
);

/// No text of the user's is ever markup: it travels as JSON, and the script puts it in text nodes.
pub(super) fn page(data: &impl Serialize) -> String {
    let data = script_json(data);
    let scripts = format!(
        "<script type=\"application/json\" id=\"data\">{data}</script>\n<script>\n{SCRIPT}</script>"
    );
    MARKUP
        .replacen("<!-- style -->", &format!("<style>\n{STYLE}</style>"), 1)
        .replacen("<!-- scripts -->", &scripts, 1)
}

/// JSON with no `<`, which alone can end a script element or start a comment in one.
pub(super) fn script_json(value: &impl Serialize) -> String {
    serde_json::to_string(value)
        .expect("every key is a string")
        .replace('<', r"\u003c")
}

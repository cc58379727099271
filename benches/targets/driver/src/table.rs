//! Markdown tables that also line up in a terminal.

/// The first row is the heading. The first column is text, and the others are figures.
pub(crate) fn markdown(rows: &[Vec<String>]) -> String {
    let escaped = |row: &Vec<String>| row.iter().map(|cell| cell.replace('|', "\\|")).collect();
    let mut rows: Vec<Vec<String>> = rows.iter().map(escaped).collect();
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .fold(3, usize::max)
    };
    let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
    let mut rule: Vec<_> = widths
        .iter()
        .map(|width| format!("{:->width$}", ":"))
        .collect();
    rule[0] = "-".repeat(widths[0]);
    rows.insert(1, rule);
    let mut text = String::new();
    for row in rows {
        text += &format!("| {:width$} |", row[0], width = widths[0]);
        for (cell, width) in row.iter().zip(&widths).skip(1) {
            text += &format!(" {cell:>width$} |");
        }
        text += "\n";
    }
    text
}

/// A row of a name and its figures.
pub(crate) fn row(name: &str, cells: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    let cells = cells.into_iter().map(|cell| cell.to_string());
    [name.to_owned()].into_iter().chain(cells).collect()
}

/// A figure that an allocator may lack.
pub(crate) fn optional(figure: Option<impl ToString>) -> String {
    figure.map_or("-".to_owned(), |figure| figure.to_string())
}

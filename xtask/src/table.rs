//! Tables in Markdown, ready for the docs.

pub(crate) struct Table {
    title: String,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// `header` has the captions, separated by `|`.
    pub(crate) fn new(title: &str, header: &str) -> Self {
        let header = header.split('|').map(|caption| caption.trim().to_owned()).collect();
        Self { title: title.to_owned(), rows: vec![header] }
    }

    /// Cells that are missing at the end stay empty.
    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        let mut row: Vec<_> = cells.into_iter().collect();
        row.resize(self.rows[0].len(), String::new());
        self.rows.push(row);
    }

    /// Prints nothing if there are no rows.
    pub(crate) fn print(&self) {
        if self.rows.len() == 1 {
            return;
        }
        let width =
            |at: usize| self.rows.iter().map(|row| row[at].chars().count()).fold(3, usize::max);
        let widths: Vec<_> = (0..self.rows[0].len()).map(width).collect();
        let rule =
            |(at, &width): (usize, &usize)| "-".repeat(width - 1) + if at == 0 { "-" } else { ":" };
        let rule: Vec<_> = widths.iter().enumerate().map(rule).collect();
        println!("\n{}\n", self.title);
        for row in [&self.rows[0], &rule].into_iter().chain(&self.rows[1..]) {
            print!("| {:<1$} |", row[0], widths[0]);
            row.iter().zip(&widths).skip(1).for_each(|(cell, width)| print!(" {cell:>width$} |"));
            println!();
        }
    }
}

pub(crate) fn milliseconds(seconds: f64) -> String {
    significant(seconds * 1e3)
}

pub(crate) fn times(ratio: f64) -> String {
    significant(ratio) + "×"
}

/// About three digits; nothing for a figure that was not measured.
pub(crate) fn significant(value: f64) -> String {
    if value.is_nan() {
        return String::new();
    }
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$}")
}

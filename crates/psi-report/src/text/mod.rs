//! Reports for a terminal.

mod coverage;
mod explanation;
mod findings;
mod limits;
mod problem;
mod ranges;
mod runs;
pub(crate) mod short;
mod solution;

use annotate_snippets::renderer::{AnsiColor, Style};

pub(crate) use explanation::explanation;
pub(crate) use findings::check;
pub(crate) use limits::limits;
pub use problem::{Problem, Severity};
pub(crate) use ranges::ranges;
pub(crate) use solution::solution;

const BOLD: Style = Style::new().bold();
const GOOD: Style = AnsiColor::Green.on_default().bold();
const BAD: Style = AnsiColor::Yellow.on_default().bold();
const ASIDE: Style = AnsiColor::Cyan.on_default();

/// Text that is being written. Whatever is added cannot control the terminal.
#[derive(Default)]
struct Page {
    text: String,
    /// Whether long lists are printed whole.
    all: bool,
}

impl Page {
    fn add(&mut self, style: Style, text: &str) {
        self.text += &format!("{style}{}{style:#}", printable(text));
    }

    fn styled_line(&mut self, style: Style, text: &str) {
        self.add(style, text);
        self.text.push('\n');
    }

    fn line(&mut self, text: &str) {
        self.styled_line(Style::new(), text);
    }

    /// Ends a paragraph, if there is one.
    fn gap(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("\n\n") {
            self.text.push('\n');
        }
    }

    /// The first `most` items, and the number of those that are left out.
    fn fold<'a, T>(&self, items: &'a [T], most: usize) -> (&'a [T], usize) {
        // "And 1 more" would take the room of the item itself.
        let shown = if self.all || items.len() <= most + 1 { items.len() } else { most };
        (&items[..shown], items.len() - shown)
    }

    /// `a, b, c and 12 more`.
    fn short_list(&self, items: &[impl ToString], most: usize) -> String {
        let (shown, hidden) = self.fold(items, most);
        let shown = crate::wording::list(shown.iter().map(ToString::to_string));
        if hidden == 0 { shown } else { format!("{shown} and {hidden} more") }
    }
}

/// Replaces control characters, which a file's name or text may hold.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\t', "\u{fffd}")
}

//! Messages in a compiler's layout, for findings and for errors alike.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::printable;
use crate::Place;

/// How serious a problem is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The run cannot go on.
    Error,
    /// It can.
    Warning,
}

/// A message, with the source line that it is about.
#[derive(Clone, Debug)]
pub struct Problem {
    message: String,
    place: Option<Place>,
    help: Option<String>,
}

impl Problem {
    /// A problem without a place.
    pub fn new(message: impl ToString) -> Problem {
        Problem { message: message.to_string(), place: None, help: None }
    }

    /// Says where it is.
    pub fn at(self, place: Place) -> Problem {
        Problem { place: Some(place), ..self }
    }

    /// Says what to do about it.
    pub fn help(self, help: impl Into<Option<String>>) -> Problem {
        Problem { help: help.into(), ..self }
    }

    /// The message alone.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where it is, if that is known.
    pub fn place(&self) -> Option<&Place> {
        self.place.as_ref()
    }

    /// One line, as GCC would write it.
    pub fn render_short(&self, severity: Severity) -> String {
        let severity = if severity == Severity::Error { "error" } else { "warning" };
        let help = self.help.iter().map(|help| format!("; {help}")).collect::<String>();
        let text = format!("{}{help}", self.message);
        match &self.place {
            Some(place) => super::short::line(place, severity, &text),
            None => printable(&format!("psi: {severity}: {text}")) + "\n",
        }
    }

    /// The text for a terminal, with ANSI colours.
    pub fn render(&self, severity: Severity) -> String {
        let level = if severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(&self.message));
        if let Some(place) = &self.place {
            group = group.element(snippet(place, None));
        }
        render(group.elements(self.help.iter().map(|help| Level::HELP.message(printable(help)))))
    }
}

pub(super) fn snippet(
    place: &Place,
    label: Option<String>,
) -> Snippet<'_, annotate_snippets::Annotation<'_>> {
    let mark = AnnotationKind::Primary.span(place.bytes()).label(label.as_deref().map(printable));
    Snippet::source(place.line_text())
        .line_start(place.line())
        .path(printable(place.file().name()))
        .annotation(mark)
}

pub(super) fn render(group: Group) -> String {
    // The renderer replaces ASCII's control characters in titles and source lines, but not these.
    let text = Renderer::styled().render(&[group]) + "\n";
    text.replace(|c| ('\u{7f}'..='\u{9f}').contains(&c), "\u{fffd}")
}

//! Lowers C that a test writes out.

use std::sync::LazyLock;

use psi_c::{Error, Lowered, Options};
use psi_formula::{Name, Range};
use psi_ir::Span;

use crate::compiler::Compiler;

pub(crate) static HOST: LazyLock<Compiler> = LazyLock::new(|| Compiler::new("cc"));

/// A number of generated cases. The variable `PSI_TEST_SCALE` multiplies it, for a long run.
pub(crate) fn scaled(quick: u64) -> u64 {
    quick * std::env::var("PSI_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// Options with these parameters and their ranges.
pub(crate) fn ranges(parameters: &[(&str, i64, i64)]) -> Options {
    let ranges = parameters.iter().map(|&(name, low, high)| (name.into(), Range::new(low, high)));
    Options { ranges: ranges.collect(), ..Options::default() }
}

impl Compiler {
    /// Lowers one unit for each text. The parameters are those that have a range.
    pub(crate) fn lower_texts(&self, texts: &[&str], options: &Options) -> Result<Lowered, Error> {
        let folder = tempfile::tempdir().unwrap();
        let files: Vec<_> =
            (0..texts.len()).map(|n| folder.path().join(format!("{n}.c"))).collect();
        files.iter().zip(texts).for_each(|(file, text)| std::fs::write(file, text).unwrap());
        let parameters: Vec<Name> = options.ranges.keys().cloned().collect();
        self.lower(&self.preprocess(&files, &parameters, options), options)
    }

    /// Lowers a text of which every function must be read.
    pub(crate) fn read(&self, text: &str, options: &Options) -> Lowered {
        let lowered = self.lower_texts(&[text], options);
        let lowered =
            lowered.unwrap_or_else(|error| panic!("line {}: {error}", self.line(error.span)));
        if let Some((span, reason)) =
            lowered.program.functions.values().find_map(|it| it.unread.as_ref())
        {
            panic!("line {}: {reason}", self.line(*span));
        }
        lowered
    }

    pub(crate) fn line(&self, span: Span) -> u32 {
        self.preprocessor.sources().get(span.file).line(span.start)
    }
}

/// Asserts that the listing of a program has lines with these texts, in this order.
#[track_caller]
pub(crate) fn assert_lists(lowered: &Lowered, expected: &[&str]) {
    let listing = lowered.program.to_string();
    let mut lines = listing.lines();
    for text in expected {
        assert!(
            lines.any(|line| line.contains(text)),
            "`{text}` is missing or early in\n{listing}"
        );
    }
}

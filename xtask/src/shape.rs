//! Programs that are long in one way each, to show where time or memory grows too fast.

use crate::firmware::firmware;

/// What makes a program long.
#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Shape {
    /// Many drivers, as in real firmware
    Firmware,
    /// One sum, with a term on each line
    Sum,
    /// One chain of `else if`
    Chain,
    /// One constant table
    Table,
    /// Macros, each defined and used once
    Macros,
}

impl Shape {
    /// A program of about `lines` lines, with the parameters of [`firmware`].
    pub(crate) fn source(self, lines: usize) -> String {
        let each = |count, line: fn(usize) -> String| (0..count).map(line).collect::<String>();
        // Each body leaves `x` in 0..=9.
        let body = match self {
            Shape::Firmware => return firmware(lines, 0),
            Shape::Sum => format!("int one = 1;\nx = 9 - {lines}\n{};", "+ one\n".repeat(lines)),
            Shape::Chain => each(lines, |i| format!("if (k == {i}) x = {}; else\n", i % 10)) + ";",
            Shape::Table => {
                let entries = each(lines, |i| format!("{},\n", i % 10));
                format!("static const int table[] = {{\n{entries}}};\nx = table[k % {lines}];")
            }
            Shape::Macros => each(lines / 2, |i| format!("#define M{i} ({i} % 10)\nx = M{i};\n")),
        };
        format!(
            "#define BUFFER_SIZE 64\n#define CHANNELS 4\nchar buffer[BUFFER_SIZE];\n\
             unsigned any(void);\nint main(void) {{\nunsigned k = any();\nint x = 0;\n{body}\n\
             return buffer[CHANNELS + x];\n}}\n"
        )
    }
}

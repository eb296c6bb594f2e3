//! A generated program, and the texts that are made of it.

use std::ops::Range;

use psi_formula::{Ranges, Setting};

use crate::generate::Code;

/// The declarations that every program starts with.
const PRELUDE: &str = include_str!("oracle/prelude.h");

/// A line has the same number in every text, which is how a run's failure finds psi's check.
#[derive(Clone, Debug, Default)]
pub(crate) struct Line {
    code: Code,
    /// Statements that give a global of the checked form its first value before each run.
    pub(crate) reset: String,
    /// The name and type of the parameter that the line defines.
    pub(crate) defines: Option<(String, &'static str)>,
    /// Whether the checked form sees only the failures that are marked in it.
    pub(crate) is_idiom: bool,
    is_removed: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub(crate) name: String,
    /// Statements that start one run.
    pub(crate) driver: String,
    /// The code that is compiled with the program, and that psi is not given.
    pub(crate) outside: String,
    /// Options that tell psi what that code does.
    pub(crate) contracts: Vec<String>,
    lines: Vec<Line>,
    /// Runs of lines without which the program is well defined, if it compiles.
    removable: Vec<Range<usize>>,
    parameters: Vec<(String, i32, i32)>,
    /// Each with whether it is a task.
    handlers: Vec<(String, bool)>,
    entry: Option<&'static str>,
    has_all_checks: bool,
}

impl Program {
    pub(crate) fn new(name: String) -> Program {
        Program { name, ..Program::default() }
    }

    pub(crate) fn push(&mut self, code: Code) -> &mut Line {
        self.lines.push_mut(Line { code, ..Line::default() })
    }

    pub(crate) fn line_count(&self) -> usize {
        self.lines.len()
    }

    pub(crate) fn mark_removable(&mut self, start: usize) {
        self.removable.push(start..self.lines.len());
    }

    /// Returns the expression that gives the parameter's value at run time.
    pub(crate) fn add_parameter(&mut self, name: &str, low: i32, high: i32) -> String {
        self.parameters.push((name.to_owned(), low, high));
        format!("setting[{}]", self.parameters.len() - 1)
    }

    pub(crate) fn add_handler(&mut self, name: &str, is_task: bool) {
        self.handlers.push((name.to_owned(), is_task));
    }

    pub(crate) fn set_entry(&mut self, name: &'static str) {
        self.entry = Some(name);
    }

    pub(crate) fn enable_all_checks(&mut self) {
        self.has_all_checks = true;
    }

    /// Whether the checked form sees every failure of this kind on a line.
    pub(crate) fn spells_out(&self, line: u32, kind: &str) -> bool {
        let position = (line as usize).checked_sub(PRELUDE.lines().count() + 2);
        let line =
            position.and_then(|it| self.lines.iter().filter(|line| !line.is_removed).nth(it));
        match kind {
            "sign" => false,
            "conversion" | "cast" | "wrap" => {
                line.is_some_and(|line| !line.is_idiom && line.reset.is_empty())
            }
            _ => true,
        }
    }

    /// Whether a run of the compiled program depends on nothing but the results of its inputs.
    pub(crate) fn is_closed(&self) -> bool {
        self.outside.is_empty() && !self.driver.contains("choose")
    }

    /// The same program with other ranges for its parameters.
    pub(crate) fn with_ranges(&self, ranges: &Ranges) -> Program {
        let mut program = self.clone();
        for (name, low, high) in &mut program.parameters {
            let range = &ranges[name.as_str()];
            [*low, *high] = [&range.low, &range.high].map(|end| i32::try_from(end).unwrap_or(0));
        }
        program
    }

    /// The same program in which only the entry's arguments are parameters.
    pub(crate) fn without_macros(&self) -> Program {
        let mut program = self.clone();
        let is_macro =
            |name: &str| self.lines.iter().flat_map(|it| &it.defines).any(|it| it.0 == name);
        program.parameters.retain(|(name, ..)| !is_macro(name));
        program
    }

    /// The same program with `call` at the start of its entry, and `code` behind its last line.
    pub(crate) fn with_code(&self, call: &str, code: &str) -> Program {
        let mut program = self.clone();
        let is_head = |line: &&mut Line| {
            ["int @main(", "void @run("].iter().any(|it| line.code.plain.starts_with(it))
        };
        program.lines.iter_mut().filter(is_head).for_each(|line| line.code.plain += call);
        program.push(Code::same(code));
        program
    }

    /// The number of lines that psi reads.
    pub(crate) fn length(&self) -> u32 {
        self.source().lines().count() as u32
    }

    pub(crate) fn ranges(&self) -> Ranges {
        let range = |(name, low, high): &(String, i32, i32)| {
            (name.as_str().into(), psi_formula::Range::new(*low, *high))
        };
        self.parameters.iter().map(range).collect()
    }

    /// The values of a setting, in the order of `setting` in the compiled program.
    pub(crate) fn values(&self, setting: &Setting) -> String {
        let values = self.parameters.iter().map(|(name, ..)| setting[name.as_str()].to_string());
        let values: Vec<_> = values.chain(std::iter::repeat("0".to_owned())).take(4).collect();
        values.join(", ")
    }

    /// What follows the file on psi's command line.
    pub(crate) fn options(&self) -> Vec<String> {
        let ranges =
            self.parameters.iter().map(|(name, low, high)| format!("{name}={low}..{high}"));
        let mut options: Vec<_> = ranges.map(|range| format!("--param={range}")).collect();
        options.extend(self.entry.map(|entry| format!("--entry={entry}")));
        for (name, is_task) in &self.handlers {
            options.push(format!(
                "--{}={}",
                if *is_task { "task" } else { "interrupt" },
                &name[1..]
            ));
        }
        if self
            .lines
            .iter()
            .any(|line| !line.is_removed && line.code.plain.contains("enter_critical"))
        {
            options.push("--critical=enter_critical,leave_critical".to_owned());
        }
        if self.has_all_checks {
            options.push("--checks=all".to_owned());
        }
        options.extend(self.contracts.iter().map(|option| option.replace('@', "")));
        options
    }

    /// The programs that lack one more run of lines, the longest runs first.
    pub(crate) fn removals(&self) -> Vec<Range<usize>> {
        let mut removals = self.removable.clone();
        removals
            .sort_by_key(|lines| (std::cmp::Reverse(lines.len()), std::cmp::Reverse(lines.start)));
        removals
    }

    /// `None` if the lines are gone already.
    pub(crate) fn without(&self, lines: Range<usize>) -> Option<Program> {
        self.lines[lines.clone()].iter().find(|line| !line.is_removed)?;
        let mut smaller = self.clone();
        smaller.lines[lines].iter_mut().for_each(|line| line.is_removed = true);
        Some(smaller)
    }

    fn join(&self, text: impl Fn(&Line) -> String) -> String {
        self.lines.iter().filter(|line| !line.is_removed).map(text).collect()
    }

    /// The file that psi reads.
    pub(crate) fn source(&self) -> String {
        let body = self.join(|line| line.code.plain.replace('@', "") + "\n");
        format!("// options: {}\n{PRELUDE}{body}", self.options().join(" "))
    }

    /// The checked form, for a batch.
    pub(crate) fn checked(&self, prefix: &str) -> String {
        let reset = self.join(|line| line.reset.clone());
        self.for_batch(prefix, &self.join(|line| line.code.checked.clone() + "\n"), &reset)
    }

    /// What psi reads, at one setting, for a batch.
    pub(crate) fn plain_at(&self, prefix: &str, setting: &Setting) -> String {
        let body = self.join(|line| match &line.defines {
            Some((name, ty)) => {
                let suffix = if *ty == "int" { "" } else { "u" };
                format!("#define {name} ({}{suffix})\n", setting[name.as_str()])
            }
            None => line.code.plain.clone() + "\n",
        });
        self.for_batch(prefix, &body, "")
    }

    /// Ends with `<prefix>program`, a `struct program` of `world.h`.
    fn for_batch(&self, prefix: &str, body: &str, reset: &str) -> String {
        let threads = |are_tasks: bool| -> String {
            self.handlers
                .iter()
                .filter(|it| it.1 == are_tasks)
                .map(|it| format!("{}, ", it.0))
                .collect()
        };
        let text = format!(
            "#line {} \"{}.c\"\n{body}{}static void @reset(void) {{ {reset} }}\n\
             static void @drive(void) {{ {} }}\n\
             static const struct program @program = {{@reset, @drive, {{{}0}}, {{{}0}}}};\n{}",
            PRELUDE.lines().count() + 2,
            self.name,
            self.outside,
            self.driver,
            threads(false),
            threads(true),
            self.parameters.iter().map(|(name, ..)| format!("#undef {name}\n")).collect::<String>(),
        );
        text.replace('@', prefix)
    }
}

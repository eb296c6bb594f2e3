//! Programs made from the templates in `idioms/`: the C that firmware has, with random details.
//!
//! Many choices put a bound one off or break an invariant, so that a rule which takes the idiom for
//! granted shows. A template is C that is well defined on every target, apart from its marks.
//!
//! | In a template | Means |
//! |---|---|
//! | `// ---- title` | The start of an idiom, which defines `@run`, or else `@client` outside |
//! | `@name` | A name at file scope |
//! | `` `a#b#c` `` | One of these; `` `1:a#b` `` takes the same position wherever it has that label |
//! | `$T = a#b` | A choice with a name, of which `$T` then stands for the outcome |
//! | `> code` | Code that psi is not given |
//! | `! --option` | What psi is told of it |
//! | `BOUND(e)` | A probe that compares `e` with the parameter `K` |
//! | `ENDED(n)` | A run has left the loop that starts `n` lines above |
//! | The other [`MARKS`] | Checks, which the checked form makes with the macros of that name |

use std::collections::BTreeMap;

use super::code::Code;
use super::{Builder, Family};

/// The greatest value of `N`, for which the checked form has room.
pub(super) const MOST_N: i32 = 24;

/// Each with its plain form.
const MARKS: [(&str, &str); 10] = [
    ("HOLDS", "if (__VERIFIER_nondet_bool()) assert(!!($0))"),
    ("PROBE", "if (__VERIFIER_nondet_bool()) output($0)"),
    ("TRY", "if (__VERIFIER_nondet_bool()) $0"),
    ("ENDED", "(void)$0"),
    ("INDEX", "$0"),
    ("ROOM", "$0"),
    ("NONNULL", "$0"),
    ("FITS", "$0"),
    ("TERMINATED", "$0"),
    ("WHOLE", "($0)($1)"),
];

/// Short names for what every template uses.
const WORDS: [(&str, &str); 7] = [
    ("$more", "__VERIFIER_nondet_int()"),
    ("$byte", "__VERIFIER_nondet_uchar()"),
    ("$any", "__VERIFIER_nondet_uint()"),
    ("$long", "__VERIFIER_nondet_long()"),
    ("$uintptr", "__UINTPTR_TYPE__"),
    ("$u32", "__UINT32_TYPE__"),
    ("[N]", "[ROOM(N, 24)]"),
];

impl Family {
    /// None for a family that is built statement by statement.
    pub(super) fn idioms(self) -> Vec<&'static str> {
        let text = match self {
            Family::General | Family::Counters | Family::Handlers | Family::Tasks => "",
            Family::Objects => include_str!("idioms/objects.txt"),
            Family::Numbers => include_str!("idioms/numbers.txt"),
            Family::Text => include_str!("idioms/text.txt"),
            Family::Contracts => include_str!("idioms/contracts.txt"),
        };
        text.split("// ---- ").skip(1).collect()
    }
}

impl Builder {
    pub(super) fn write_idioms(&mut self) {
        let idioms = self.family.idioms();
        let first = self.pick(&idioms);
        if self.chance(50) {
            self.program.enable_all_checks();
        }
        if first.contains("@client") {
            self.program.driver = format!("{}client();", self.write_idiom(first));
            return;
        }
        // What psi gives up on in one idiom must not make it wrong in another.
        let second =
            Some(self.pick(&idioms)).filter(|it| !it.contains("@client") && self.chance(35));
        let prefixes: Vec<_> =
            [first].into_iter().chain(second).map(|it| self.write_idiom(it)).collect();
        self.block(&Code::same("int @main(void)"), &Code::same("}"), |b| {
            for prefix in prefixes {
                b.removable(|b| b.statement(&format!("{prefix}run();"), &[]));
            }
            b.statement("return 0;", &[]);
        });
        self.program.driver = "@main();".to_owned();
    }

    /// Gives the start of its names.
    fn write_idiom(&mut self, template: &str) -> String {
        let prefix = self.fresh("@i") + "_";
        let mut words: Vec<_> =
            WORDS.iter().map(|(name, text)| (name.to_string(), text.to_string())).collect();
        let mut labels = BTreeMap::new();
        for line in format!("// {template}").lines() {
            let definition =
                line.split_once(" = ").filter(|(name, _)| name.len() == 2 && name.starts_with('$'));
            let text = definition.map_or(line.to_owned(), |(_, choices)| format!("`{choices}`"));
            let text = words.iter().fold(text, |text, (name, word)| text.replace(name, word));
            let text = self.choose_in(&text, &mut labels);
            if let Some((name, _)) = definition {
                words.push((name.to_owned(), text));
                continue;
            }
            let text = text.replace('@', &prefix);
            if let Some(code) = text.strip_prefix("> ") {
                self.program.outside += &(expand(code) + "\n");
            } else if let Some(option) = text.strip_prefix("! ") {
                self.program.contracts.extend(Some(option.to_owned()).filter(|it| !it.is_empty()));
            } else if !text.trim().is_empty() {
                self.idiom_line(&text);
            }
        }
        prefix
    }

    fn choose_in(&mut self, text: &str, labels: &mut BTreeMap<u8, usize>) -> String {
        let mut pieces = text.split('`');
        let mut result = pieces.next().unwrap_or_default().to_owned();
        while let Some(choice) = pieces.next() {
            let label = match choice.as_bytes() {
                [label @ b'1'..=b'9', b':', ..] => Some(*label),
                _ => None,
            };
            let choices: Vec<_> = choice[label.map_or(0, |_| 2)..].split('#').collect();
            let position = self.rng.usize(..choices.len());
            result += choices[label.map_or(position, |it| *labels.entry(it).or_insert(position))];
            result += pieces.next().unwrap_or_default();
        }
        result
    }

    fn idiom_line(&mut self, text: &str) {
        let comparison = self.pick(&["<=", "<=", "<=", ">=", ">=", "!="]);
        let text = replace_calls(text, "BOUND", &|arguments| {
            format!("HOLDS((long)({}) {comparison} K)", arguments[0])
        });
        let (plain, statement) = (expand(&text), text.trim_start());
        let starts_with = |words: &[&str]| words.iter().any(|word| statement.starts_with(word));
        // A step ends a run that has failed a check or used up its fuel.
        let is_loop = starts_with(&["for (", "while (", "do "]) && text.ends_with('{');
        let is_marked = plain != text
            && text.starts_with(' ')
            && text.ends_with(';')
            && !text.contains("ROOM(");
        let checked = if is_loop || is_marked { format!("{text} STEP;") } else { text.clone() };
        let start = self.program.line_count();
        let line = self.line(Code { plain, checked });
        line.is_idiom = true;
        line.reset = variable(&text).map_or(String::new(), |name| format!("RESTORE({name})"));
        if starts_with(&["HOLDS(", "PROBE(", "TRY("]) {
            self.program.mark_removable(start);
        }
    }
}

/// The variable that a line defines at file scope, unless it is constant. A line has one at most.
fn variable(line: &str) -> Option<&str> {
    let declarator = line.strip_prefix("static ")?.split(['=', '[', '{']).next()?;
    let name = &declarator[declarator.rfind('@')?..];
    let end = name.find(|c: char| !c.is_alphanumeric() && !"@_".contains(c)).unwrap_or(name.len());
    let is_function = name[end..].starts_with('(');
    (!is_function && !line.starts_with("static const") && line.ends_with(';')).then(|| &name[..end])
}

/// The plain form of a line.
fn expand(text: &str) -> String {
    MARKS.iter().fold(text.to_owned(), |text, (name, plain)| {
        replace_calls(&text, name, &|arguments| {
            plain.replace("$0", arguments[0]).replace("$1", arguments.get(1).unwrap_or(&""))
        })
    })
}

/// Puts what `replace` makes of its arguments in place of each call of `name`.
fn replace_calls(text: &str, name: &str, replace: &dyn Fn(&[&str]) -> String) -> String {
    let Some((before, rest)) = text.rsplit_once(&format!("{name}(")) else {
        return text.to_owned();
    };
    let (mut arguments, mut start, mut depth) = (Vec::new(), 0, 0);
    for (position, character) in rest.char_indices() {
        if depth == 0 && matches!(character, ',' | ')') {
            arguments.push(rest[start..position].trim());
            start = position + 1;
        }
        match character {
            ')' if depth == 0 => break,
            '(' => depth += 1,
            ')' => depth -= 1,
            _ => {}
        }
    }
    replace_calls(&format!("{before}{}{}", replace(&arguments), &rest[start..]), name, replace)
}

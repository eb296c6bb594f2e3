//! Tells a project's settings from its register bits, pin numbers and codes, by where a macro is
//! defined, how it is used and what it is called. This only orders the work and the table.

use std::collections::BTreeSet;

use psi_formula::Name;
use psi_ir::{BinaryOp, Comparison, Condition, Instruction, Operand, Program, Terminator, Type};
use psi_report::Place;

/// Parts of the names of files that hold settings.
const FILES: [&str; 8] = ["conf", "cfg", "opt", "setting", "default", "param", "tunab", "user"];

/// Words for amounts.
const AMOUNTS: &str = "SIZE SZ LEN LENGTH COUNT CNT NUM NB MAX MIN DEPTH CAPACITY LIMIT WIDTH HEIGHT \
    ROWS COLS COLUMNS BYTES WORDS BITS SLOTS ENTRIES SAMPLES CHANNELS PRIORITIES RETRIES WINDOW WND \
    HZ KHZ MHZ FREQ FREQUENCY CLOCK BAUD BAUDRATE RATE MS US SEC SECONDS MILLISECONDS MICROSECONDS \
    TICKS TIMEOUT PERIOD INTERVAL DELAY PRESCALER DIVIDER STACK HEAP BUF BUFFER POOL THRESHOLD";

/// Words for what names or selects something.
const CODES: &str = "BIT PIN PINS PORT DDR MASK MSK POS SHIFT FLAG FLAGS FLG REG ADDR ADDRESS OFFSET \
    IDX INDEX ID ERR ERROR STATUS STATE CMD OPCODE TYPE MODE BITFLAG ALARM INT MAGIC VERSION IRQ VECT";

/// How a program uses its macros.
#[derive(Default)]
pub(super) struct Usage {
    /// In the length of an array.
    lengths: BTreeSet<Name>,
    /// In arithmetic, or in a comparison by size.
    amounts: BTreeSet<Name>,
}

impl Usage {
    pub(super) fn of(program: &Program) -> Usage {
        let mut usage = Usage::default();
        for ty in program.types.ids() {
            if let Type::Array { length: Some(length), .. } = &program.types[ty] {
                length.collect_parameters(&mut usage.lengths);
            }
        }
        let bodies = program.functions.values().filter_map(|function| function.body.as_ref());
        for block in bodies.flat_map(|body| body.blocks.values()) {
            block.statements.iter().for_each(|it| usage.add(&it.instruction));
            if let Terminator::Branch { condition, .. } = &block.terminator {
                usage.add_comparison(condition);
            }
        }
        usage
    }

    fn add(&mut self, instruction: &Instruction) {
        use BinaryOp::{Divide, Multiply, Remainder};
        if let Instruction::Binary { op: Multiply | Divide | Remainder, left, right, .. } =
            instruction
        {
            self.add_amounts([left, right]);
        } else if let Instruction::Test { condition, .. } = instruction {
            self.add_comparison(condition);
        }
    }

    fn add_comparison(&mut self, Condition { left, comparison, right }: &Condition) {
        if matches!(comparison, Comparison::Less | Comparison::LessOrEqual) {
            self.add_amounts([left, right]);
        }
    }

    fn add_amounts(&mut self, operands: [&Operand; 2]) {
        for operand in operands {
            if let Operand::Constant(term) = operand {
                term.collect_parameters(&mut self.amounts);
            }
        }
    }

    /// Whether a macro is in the length of an array.
    pub(super) fn is_length(&self, name: &Name) -> bool {
        self.lengths.contains(name)
    }

    /// Whether the macro that is defined at `place` looks like something that a user sets.
    pub(super) fn is_setting(&self, name: &Name, place: &Place) -> bool {
        let (is_amount, is_code) = (has_word(name, AMOUNTS), has_word(name, CODES));
        let is_amount = is_amount && !has_word(name.split('_').next().unwrap_or_default(), CODES);
        self.lengths.contains(name)
            || (is_offered(name, place) && (is_amount || !is_code))
            || (self.amounts.contains(name) && (is_amount || !is_code))
            || (is_amount && !is_code)
    }
}

/// Whether a macro that is computed from others is a setting in its own right: a choice such as
/// `(FAST ? 512 : 64)`, or an amount among the settings.
pub(super) fn is_computed_setting(name: &Name, text: &str, place: &Place) -> bool {
    let is_amount = is_offered(name, place) && has_word(name, AMOUNTS);
    (text.contains('?') || is_amount) && !has_word(name, CODES)
}

/// Whether a definition invites a change: it is on the command line, is a default behind `#ifndef`,
/// or stands in a file of settings.
fn is_offered(name: &Name, place: &Place) -> bool {
    let path = place.file().name().to_lowercase();
    let file = path.rsplit(['/', '\\']).next().unwrap_or_default();
    let before =
        place.file().text().lines().nth(place.line().saturating_sub(2)).unwrap_or_default();
    let is_default =
        before.contains(&**name) && (before.contains("ifndef") || before.contains("defined"));
    file.starts_with('<') || is_default || FILES.iter().any(|part| file.contains(part))
}

/// Whether one of the parts of a name is among `words`.
fn has_word(name: &str, words: &str) -> bool {
    // FreeRTOS writes `configMAX_PRIORITIES`.
    let capitals = name.trim_start_matches(|c: char| c.is_ascii_lowercase());
    let name = if capitals.starts_with(char::is_uppercase) { capitals } else { name };
    let mut parts = name.split(|c: char| !c.is_ascii_alphabetic());
    parts.any(|part| words.split_whitespace().any(|word| word.eq_ignore_ascii_case(part)))
}

#[cfg(test)]
mod tests {
    use psi_report::SourceFile;

    use super::*;

    fn is_setting(file: &str, text: &str) -> bool {
        let start = text.find("#define ").unwrap() + "#define ".len();
        let name = text[start..].split(' ').next().unwrap();
        let place = Place::new(&SourceFile::new(file, text), start..start + name.len());
        Usage::default().is_setting(&name.into(), &place)
    }

    #[test]
    fn amounts_and_defaults_are_settings() {
        assert!(is_setting("uart.h", "#define RX_SIZE 64"));
        assert!(is_setting("kernel.h", "#define configMAX_PRIORITIES 5"));
        assert!(is_setting("led.h", "#ifndef FLASHES\n#define FLASHES 3"));
        assert!(is_setting("app_config.h", "#define GAIN 3"));
    }

    #[test]
    fn bits_pins_and_codes_are_not() {
        assert!(!is_setting("app_config.h", "#define LED_PIN 5"));
        assert!(!is_setting("uart.h", "#define TXEN 3"));
        assert!(!is_setting("settings.h", "#define BIT_HARD_LIMIT_ENABLE 3"));
        assert!(!is_setting("report.h", "#define STATUS_MAX_STEP_RATE_EXCEEDED 12"));
    }
}

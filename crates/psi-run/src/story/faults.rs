//! What goes wrong at the end of a run.

use psi_ir::{Check, CheckKind, Program};

use crate::Ending;
use crate::machine::Offence;
use crate::value::ends;

pub(super) fn describe(program: &Program, ending: Ending, offence: Option<Offence>) -> String {
    match ending {
        Ending::Check(check) => of_check(&program.checks[check], offence.unwrap_or(Offence::None)),
        Ending::Null => "the pointer is null".into(),
        Ending::Dangling => {
            "the pointer leads to an object that has been freed, or whose function has returned"
                .into()
        }
    }
}

fn of_check(Check { kind, subject, .. }: &Check, offence: Offence) -> String {
    match (kind, offence) {
        (_, Offence::Access { offset, bytes, stride, size }) => {
            access(subject, offset, [bytes, stride], size.into())
        }
        (_, Offence::Range(value, ty)) => {
            let (low, high) = ends(ty);
            format!("the value is {value}; `{subject}` holds {low}..{high}")
        }
        (CheckKind::Assertion, _) => format!("`{subject}` is false"),
        (CheckKind::Division, _) => format!("`{subject}` is 0"),
        (CheckKind::Shift, Offence::Value(amount)) => format!("the amount `{subject}` is {amount}"),
        (CheckKind::Null, _) => format!("`{subject}` is null"),
        (CheckKind::String, _) => format!("`{subject}` has no terminator"),
        (_, Offence::Value(value)) => format!("the operand is {value}"),
        (_, Offence::None) => format!("the value does not fit `{subject}`"),
    }
}

fn access(subject: &str, offset: i128, [bytes, stride]: [i128; 2], size: i128) -> String {
    let is_element = stride >= bytes.max(1) && offset % stride == 0;
    match size / stride.max(1) {
        count @ 1.. if is_element => {
            format!("index {}; `{subject}` has 0..{}", offset / stride, count - 1)
        }
        _ => {
            let count = |bytes| if bytes == 1 { "1 byte".into() } else { format!("{bytes} bytes") };
            let place = if offset == 0 { String::new() } else { format!(" at offset {offset}") };
            format!("{}{place}; `{subject}` has {}", count(bytes), count(size))
        }
    }
}

//! The values of a source, in few words.

use crate::machine::{Form, Record};

/// A longer list shows its start and its end.
const MOST_ITEMS: usize = 8;
const MOST_CHARACTERS: usize = 48;

fn word(record: &Record) -> String {
    let number = record.value.number;
    match record.form {
        _ if record.value.is_unknown() => "some value".into(),
        Form::Pointer if record.value.is_null() => "null".into(),
        Form::Pointer => "a pointer".into(),
        Form::Float(4) => (f64::from_bits(number as u64) as f32).to_string(),
        Form::Float(_) => f64::from_bits(number as u64).to_string(),
        Form::Integer => number.to_string(),
    }
}

/// `3, 0 (17 times), 5`, or `"G1 X"` where they are text.
pub(super) fn list(records: &[Record]) -> String {
    let mut words: Vec<(String, usize)> = Vec::new();
    for word in records.iter().map(word) {
        match words.last_mut() {
            Some((last, count)) if *last == word => *count += 1,
            _ => words.push((word, 1)),
        }
    }
    if let Some(text) = text(records).filter(|_| words.len() > 2) {
        return text;
    }
    let item = |(word, count): &(String, usize)| match count {
        1 => word.clone(),
        _ => format!("{word} ({count} times)"),
    };
    let mut items: Vec<String> = words.iter().map(item).collect();
    if items.len() <= MOST_ITEMS {
        return items.join(", ");
    }
    items.splice(MOST_ITEMS / 2..items.len() - MOST_ITEMS / 2, ["...".into()]);
    format!("{} ({} values)", items.join(", "), records.len())
}

/// Bytes of which most are printable.
fn text(records: &[Record]) -> Option<String> {
    let byte =
        |it: &Record| u8::try_from(it.value.number).ok().filter(|_| it.form == Form::Integer);
    let bytes: Vec<u8> = records.iter().map(byte).collect::<Option<_>>()?;
    let printable = bytes.iter().filter(|byte| (32..127).contains(*byte)).count();
    (2 * printable > bytes.len()).then_some(())?;
    Some(match bytes.len().checked_sub(MOST_CHARACTERS) {
        None | Some(0) => format!("\"{}\"", bytes.escape_ascii()),
        Some(_) => {
            let (start, end) =
                (&bytes[..MOST_CHARACTERS / 2], &bytes[bytes.len() - MOST_CHARACTERS / 2..]);
            format!(
                "\"{}\"...\"{}\" ({} bytes)",
                start.escape_ascii(),
                end.escape_ascii(),
                bytes.len()
            )
        }
    })
}

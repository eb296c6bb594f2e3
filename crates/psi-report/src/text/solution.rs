//! The solution of an equation system, one piece a line.

use crate::{Solution, Value};

pub(crate) fn solution(solution: &Solution) -> String {
    let mut text = String::new();
    for unknown in solution.unknowns.iter().chain(&solution.intervals) {
        let values = unknown.pieces.iter().map(|(_, value)| match value {
            Value::Integer(value) => value.clone(),
            Value::Interval(lower, upper) => format!("[{lower}, {upper}]"),
            Value::Empty => "empty".into(),
        });
        let values: Vec<String> = values.collect();
        let width = values.iter().map(String::len).max().unwrap_or(0);
        for (value, (when, _)) in values.iter().zip(&unknown.pieces) {
            text += &match when.as_str() {
                "true" => format!("{} = {value}\n", unknown.name),
                _ => format!("{} = {value:width$}  when {when}\n", unknown.name),
            };
        }
    }
    text
}

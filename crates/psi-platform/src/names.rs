//! Sets of names, with wildcards.

use std::collections::BTreeSet;

use serde::Deserialize;

/// Names, written as a list or as one string with spaces between them. `*` stands for any text,
/// and `#` for one digit or more.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(try_from = "Written")]
pub struct Names {
    exact: BTreeSet<String>,
    patterns: Vec<String>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a string of names, or a list of them")]
enum Written {
    Text(String),
    List(Vec<String>),
}

impl TryFrom<Written> for Names {
    type Error = String;

    fn try_from(written: Written) -> Result<Names, String> {
        let text = match written {
            Written::Text(text) => text,
            Written::List(list) => list.join(" "),
        };
        let mut names = Names::default();
        for word in text.split_whitespace() {
            if !word.chars().all(|c| c.is_alphanumeric() || "_$*#".contains(c)) {
                return Err(format!("`{word}` is no name; only `*` and `#` are wildcards"));
            }
            match word.contains(['*', '#']) {
                true => names.patterns.push(word.into()),
                false => _ = names.exact.insert(word.into()),
            }
        }
        Ok(names)
    }
}

impl Names {
    /// Whether `name` is one of them.
    pub fn contains(&self, name: &str) -> bool {
        self.exact.contains(name)
            || self.patterns.iter().any(|pattern| matches(pattern.as_bytes(), name.as_bytes()))
    }

    /// One of them, to stand for all.
    pub fn first(&self) -> Option<&str> {
        self.exact.iter().chain(&self.patterns).next().map(String::as_str)
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.exact.is_empty() && self.patterns.is_empty()
    }
}

/// Only the last `*` is ever tried again, so the time is at most the product of the lengths.
fn matches(mut pattern: &[u8], mut name: &[u8]) -> bool {
    let mut retry: Option<(&[u8], &[u8])> = None;
    loop {
        let digits = name.iter().take_while(|byte| byte.is_ascii_digit()).count();
        (pattern, name) = match (pattern, name, retry) {
            ([], [], _) => return true,
            ([b'*', rest @ ..], ..) => *retry.insert((rest, name)),
            ([b'#', rest @ ..], ..) if digits > 0 => (rest, &name[digits..]),
            ([wanted, rest @ ..], [found, more @ ..], _) if wanted == found => (rest, more),
            (_, _, Some((rest, [_, more @ ..]))) => *retry.insert((rest, more)),
            _ => return false,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn wildcards_match() {
        for (pattern, name, expected) in [
            ("*_IRQHandler", "USART1_IRQHandler", true),
            ("*_IRQHandler", "USART1_IRQHandlers", false),
            ("TC#_Handler", "TC10_Handler", true),
            ("TC#_Handler", "TC_Handler", false),
            ("HAL_*_Start*", "HAL_ADC_Stop_Start_DMA", true),
            ("*a*b", "aab_a", false),
            ("*", "", true),
        ] {
            assert_eq!(matches(pattern.as_bytes(), name.as_bytes()), expected, "{pattern} {name}");
        }
    }
}

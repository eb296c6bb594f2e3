//! Splits a command into words, by the rules of the system that it was written on.

use super::Error;

/// Splits `command` without expanding anything. Windows' rules apply if it looks written there.
pub(super) fn split(command: &str) -> Result<Vec<String>, Error> {
    split_for(command, cfg!(windows) && !command.contains('\'') || has_windows_paths(command))
}

pub(super) fn split_for(command: &str, windows: bool) -> Result<Vec<String>, Error> {
    let words = if windows { split_windows(command) } else { shlex::split(command) };
    words.ok_or_else(|| Error::Invalid("a quote in the command is never closed".into()))
}

/// Whether a backslash stands before a letter, as in `-I..\board`. No tool writes that for a
/// shell, which would drop it, except in the quoted value of a macro: `-DEND='\n'`.
pub(super) fn has_windows_paths(command: &str) -> bool {
    let (mut quote, mut word) = (None, 0);
    let mut characters = command.char_indices();
    while let Some((at, character)) = characters.next() {
        match (character, quote) {
            ('\'' | '"', None) => quote = Some(character),
            (_, Some(open)) if character == open => quote = None,
            (_, Some('\'')) => {}
            ('\\', _) => {
                let is_path = |(_, next): (_, char)| next.is_alphanumeric() || "._".contains(next);
                let is_value =
                    quote.is_some() && command[word..].trim_start_matches('"').starts_with("-D");
                if characters.next().is_some_and(is_path) && !is_value {
                    return true;
                }
            }
            (_, None) if character.is_whitespace() => word = at + character.len_utf8(),
            _ => {}
        }
    }
    false
}

/// As Microsoft's C runtime does: backslashes stand for themselves, except before a quote, where
/// each pair gives one and an odd one escapes the quote.
fn split_windows(command: &str) -> Option<Vec<String>> {
    let (mut words, mut word) = (Vec::new(), None::<String>);
    let (mut quoted, mut backslashes) = (false, 0);
    let mut characters = command.chars().chain([' ']).peekable();
    while let Some(character) = characters.next() {
        if character == '\\' {
            backslashes += 1;
            continue;
        }
        let run = std::mem::take(&mut backslashes);
        if run > 0 {
            let kept = if character == '"' { run / 2 } else { run };
            word.get_or_insert_default().extend(std::iter::repeat_n('\\', kept));
        }
        match character {
            '"' if run % 2 == 1 || quoted && characters.next_if_eq(&'"').is_some() => {
                word.get_or_insert_default().push('"');
            }
            '"' => (quoted, word) = (!quoted, Some(word.unwrap_or_default())),
            _ if character.is_whitespace() && !quoted => words.extend(word.take()),
            _ => word.get_or_insert_default().push(character),
        }
    }
    (!quoted).then_some(words)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_system_has_its_rules() {
        let cases: [(&str, &[&str]); 6] = [
            (r"cc -I..\board\ -Ia", &["cc", r"-I..\board\", "-Ia"]),
            (
                r#""C:\Program Files\cc.exe" -DA=\"b\" -DC='d'"#,
                &[r"C:\Program Files\cc.exe", "-DA=\"b\"", "-DC='d'"],
            ),
            (r#"cc -I"a\b c\\" "-DE=""f""" """#, &["cc", r"-Ia\b c\", "-DE=\"f\"", ""]),
            (r#"cc -Imy\ inc -DA=\"a\\n\""#, &["cc", "-Imy inc", r#"-DA="a\n""#]),
            (r#"cc '-DA="\n"' -Ia\ b"#, &["cc", r#"-DA="\n""#, "-Ia b"]),
            (r#"cc -DA="'\n'" -Ia\ b"#, &["cc", r"-DA='\n'", "-Ia b"]),
        ];
        for (command, words) in cases {
            assert_eq!(split_for(command, has_windows_paths(command)).unwrap(), words, "{command}");
        }
        assert!(split(r#"cc -Ia\b "c"#).is_err());
    }
}

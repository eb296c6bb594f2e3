//! How a row names the arguments of a call.

use serde::Deserialize;

/// The place of an argument. Rows count from 1, as GCC's attributes do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "i64")]
pub struct Position(usize);

impl Position {
    /// Its index from 0.
    pub fn index(self) -> usize {
        self.0
    }
}

impl TryFrom<i64> for Position {
    type Error = String;

    fn try_from(number: i64) -> Result<Position, String> {
        let index = usize::try_from(number).ok().and_then(|number| number.checked_sub(1));
        index.map(Position).ok_or_else(|| "arguments are counted from 1".into())
    }
}

/// An argument, as in `2`, or a member of the record that it points to, as in `"2.sa_handler"`.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "Written")]
pub struct Argument {
    /// Which argument.
    pub position: Position,
    /// The member, which may lie in a record inside that one.
    pub member: Option<String>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected an argument, such as 2 or \"2.member\"")]
enum Written {
    Number(i64),
    Text(String),
}

impl TryFrom<Written> for Argument {
    type Error = String;

    fn try_from(written: Written) -> Result<Argument, String> {
        let (number, member) = match written {
            Written::Number(number) => (number, None),
            Written::Text(text) => {
                let parts = text.split_once('.');
                let parts = parts.and_then(|(it, member)| Some((it.parse().ok()?, member.into())));
                let (number, member) = parts
                    .ok_or_else(|| format!("`{text}` is no argument, such as 2 or \"2.member\""))?;
                (number, Some(member))
            }
        };
        Ok(Argument { position: number.try_into()?, member })
    }
}

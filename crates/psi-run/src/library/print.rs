//! Numbers and formats as text.

use psi_ir::IntType;

use super::{Call, Routine};
use crate::compile::{Guard, LibraryCall};
use crate::machine::{Machine, Step, Stop};
use crate::value::{Value, wrap};

/// No field is wider.
const WIDEST: usize = 1 << 12;

pub(super) fn routine(name: &str) -> Option<Routine> {
    Some(match name {
        "sprintf" | "siprintf" => |machine, call| machine.print_to(call, 1, None),
        "__sprintf_chk" => |machine, call| machine.print_to(call, 3, None),
        "snprintf" | "sniprintf" => {
            |machine, call| machine.print_to(call, 2, Some(call.number(1)?))
        }
        "__snprintf_chk" => |machine, call| machine.print_to(call, 4, Some(call.number(1)?)),
        "vsprintf" => |machine, call| machine.print_list(call, 1, None),
        "vsnprintf" => |machine, call| machine.print_list(call, 2, Some(call.number(1)?)),
        "__vsnprintf_chk" => |machine, call| machine.print_list(call, 4, Some(call.number(1)?)),
        "itoa" | "utoa" | "ltoa" | "ultoa" => |machine, call| {
            let base = u32::try_from(call.number(2)?).ok().filter(|base| (2..=36).contains(base));
            let (number, base) = (call.number(0)?, base.ok_or(Stop::Stuck)?);
            let text = match call.site.types[0] {
                _ if number >= 0 => digits(number.unsigned_abs(), base),
                _ if base == 10 => number.to_string(),
                Some(ty) => digits(wrap(number, IntType { signed: false, ..ty }) as u128, base),
                None => return Err(Stop::Stuck),
            };
            machine.write_text(call, call.value(1)?, text.as_bytes()).and(call.value(1))
        },
        _ => return None,
    })
}

fn digits(number: u128, base: u32) -> String {
    let rests =
        std::iter::successors(Some(number), |it| Some(it / u128::from(base)).filter(|it| *it > 0));
    let digits = rests.filter_map(|rest| char::from_digit((rest % u128::from(base)) as u32, base));
    digits.collect::<Vec<_>>().into_iter().rev().collect()
}

/// What stands between a `%` and its letter.
#[derive(Default)]
struct Field {
    flags: Vec<u8>,
    width: usize,
    precision: Option<usize>,
    /// The number of `h`s.
    halvings: u8,
}

impl Field {
    fn has(&self, flag: u8) -> bool {
        self.flags.contains(&flag)
    }

    fn sign(&self, is_negative: bool) -> &'static str {
        let signs = [(is_negative, "-"), (self.has(b'+'), "+"), (self.has(b' '), " ")];
        signs.iter().find(|sign| sign.0).map_or("", |sign| sign.1)
    }

    fn pad(&self, prefix: &str, body: &[u8], may_fill: bool) -> Vec<u8> {
        let missing = self.width.saturating_sub(prefix.len() + body.len());
        let (spaces, prefix) = (vec![b' '; missing], prefix.as_bytes());
        match self.has(b'-') {
            true => [prefix, body, &spaces].concat(),
            false if may_fill && self.has(b'0') => [prefix, &vec![b'0'; missing], body].concat(),
            false => [&spaces, prefix, body].concat(),
        }
    }

    /// `ty` is the type of the argument, where it is no constant.
    fn integer(&self, letter: u8, number: i128, ty: Option<IntType>) -> Option<Vec<u8>> {
        let signed = matches!(letter, b'd' | b'i');
        let bits = [ty.map(|ty| ty.bits), Some(16), Some(8)][usize::from(self.halvings.min(2))];
        let number = match bits {
            // An argument that fits an `int` was promoted to one, whatever its register is.
            Some(_) if self.halvings == 0 && (0..1 << 15).contains(&number) => number,
            Some(bits) if bits >= 16 || self.halvings > 0 => wrap(number, IntType { bits, signed }),
            _ => Some(number).filter(|number| signed || *number >= 0)?,
        };
        let base = if letter == b'o' {
            8
        } else if letter | 0x20 == b'x' {
            16
        } else {
            10
        };
        let mut body = digits(number.unsigned_abs(), base);
        if number == 0 && self.precision == Some(0) {
            body.clear();
        }
        let body = format!("{body:0>width$}", width = self.precision.unwrap_or(0));
        let prefix = match base {
            10 if signed => self.sign(number < 0),
            8 if self.has(b'#') && !body.starts_with('0') => "0",
            16 if self.has(b'#') && number != 0 => "0x",
            _ => "",
        };
        let text = self.pad(prefix, body.as_bytes(), self.precision.is_none());
        Some(if letter == b'X' { text.to_ascii_uppercase() } else { text })
    }
}

impl Machine<'_> {
    fn print_to(&mut self, call: &Call, format: usize, size: Option<i128>) -> Step<Value> {
        let text = self.format(call, format)?;
        let fitting = size.map_or(text.len() as i128, |size| (size - 1).min(text.len() as i128));
        if let Ok(fitting) = usize::try_from(fitting) {
            self.write_text(call, call.value(0)?, &text[..fitting])?;
        }
        Ok(Value::of(text.len() as i128))
    }

    /// The same with the arguments in a `va_list`, which follows the format.
    fn print_list(&mut self, call: &Call, format: usize, size: Option<i128>) -> Step<Value> {
        let named = call.arguments.get(..=format).ok_or(Stop::Stuck)?;
        let arguments = &[named, &self.remaining_arguments()].concat();
        let site = &LibraryCall { types: vec![None; arguments.len()].into(), ..call.site.clone() };
        self.print_to(&Call { site, arguments }, format, size)
    }

    /// What the format at `position` makes of the arguments after it.
    fn format(&mut self, call: &Call, mut position: usize) -> Step<Vec<u8>> {
        let format = self.text(call, call.value(position)?, i128::MAX)?;
        let (mut rest, mut text) = (format.iter().copied().peekable(), Vec::new());
        while let Some(byte) = rest.next() {
            if byte != b'%' || rest.next_if_eq(&b'%').is_some() {
                text.push(byte);
                continue;
            }
            let flags = std::iter::from_fn(|| rest.next_if(|it| b"-+ #0".contains(it))).collect();
            let mut count = |rest: &mut std::iter::Peekable<_>| {
                let number = if rest.next_if_eq(&b'*').is_some() {
                    position += 1;
                    usize::try_from(call.number(position)?).map_err(|_| Stop::Stuck)?
                } else {
                    let digits = std::iter::from_fn(|| rest.next_if(u8::is_ascii_digit));
                    digits.fold(0, |sum, digit| (sum * 10 + usize::from(digit - b'0')).min(WIDEST))
                };
                if number < WIDEST { Ok(number) } else { Err(Stop::Stuck) }
            };
            let mut field = Field { flags, width: count(&mut rest)?, ..Field::default() };
            if rest.next_if_eq(&b'.').is_some() {
                field.precision = Some(count(&mut rest)?);
            }
            while let Some(size) = rest.next_if(|it| b"hljzt".contains(it)) {
                field.halvings += u8::from(size == b'h' && field.halvings < 2);
            }
            position += 1;
            text.extend(self.convert(call, &field, rest.next().ok_or(Stop::Stuck)?, position)?);
        }
        Ok(text)
    }

    fn convert(
        &mut self,
        call: &Call,
        field: &Field,
        letter: u8,
        position: usize,
    ) -> Step<Vec<u8>> {
        let value = call.value(position)?;
        match letter {
            b'c' => Ok(field.pad("", &[value.number as u8], false)),
            b's' => {
                let limit = field.precision.map_or(i128::MAX, |it| it as i128);
                let site = &LibraryCall { index: Guard::UNSURE, ..call.site.clone() };
                Ok(field.pad("", &self.text(&Call { site, ..*call }, value, limit)?, false))
            }
            b'd' | b'i' | b'u' | b'o' | b'x' | b'X' => {
                field.integer(letter, value.number, call.site.types[position]).ok_or(Stop::Stuck)
            }
            // avr-libc prints a `?` unless the program is linked for floats, so that is not known.
            b'f' | b'F' if self.program.status_register.is_none() => {
                let number = value.float().filter(|it| it.is_finite()).ok_or(Stop::Stuck)?;
                let body = format!("{:.*}", field.precision.unwrap_or(6), number.abs());
                Ok(field.pad(field.sign(number.is_sign_negative()), body.as_bytes(), true))
            }
            _ => Err(Stop::Stuck),
        }
    }
}

//! Numbers as text: `itoa` and its relatives, and how long an integer is when printed.

use psi_formula::{Int, Range};
use psi_ir::{BinaryOp, Comparison, IntType, Operand};

use super::Call;
use crate::lower::condition::compare;
use crate::lower::{Lowerer, number};
use crate::tree::ExprKind;

impl Lowerer<'_, '_> {
    /// `itoa(value, text, radix)`. A sign is printed in base 10 only.
    pub(super) fn print_integer(&mut self, call: &Call, signed: bool) -> Operand {
        let values = self.tree.types.values(self.ty(call.arguments[0]));
        let values = IntType { signed, bits: values.map_or(64, |it| it.bits) };
        let radix = self.tree.number(call.arguments[2]).and_then(|it| u32::try_from(it).ok());
        let (radix, is_known) = (radix.unwrap_or(2).clamp(2, 36), radix.is_some());
        let longest = |Range { low, high }: Range| {
            let digits = |value: Int| value.in_radix(radix as _).to_string().len();
            Some(match low < Int::ZERO {
                true if radix == 10 => digits(low).max(digits(high)),
                // Libraries differ: some print the two's complement, and some a sign.
                true => {
                    digits(IntType { signed: false, ..values }.range().high)
                        + usize::from(!is_known)
                }
                false => digits(high),
            })
        };
        let longest = self.by_magnitude(&call.operands[0], values, &[radix], longest);
        self.print_at_most(call, 1, &longest.unwrap_or(Operand::Opaque))
    }

    /// `dtostrf(value, width, precision, text)`, which is as long as its value needs.
    pub(super) fn print_fixed(&mut self, call: &Call) -> Operand {
        let value = self.tree.unconverted(call.arguments[0]);
        let whole = match (&self.tree.exprs[value].kind, self.tree.types.values(self.ty(value))) {
            (ExprKind::Float(value), _) => format!("{:.0}", value.abs().ceil()).len(),
            (_, Some(values)) => (values.range().high + Int::ONE).to_string().len(),
            _ if self.tree.types.scalar_bytes(self.ty(value)) <= 4 => 39,
            _ => 309,
        };
        let (wide, width) = (self.wide_shape(), &call.operands[1]);
        let needed = self.exact(BinaryOp::Add, call.operands[2].clone(), number(whole + 2));
        let negated = self.exact(BinaryOp::Subtract, number(0), width.clone());
        let longest = [width.clone(), negated].into_iter().fold(needed, |most, other| {
            self.choose(
                wide,
                compare(&most, Comparison::Less, &other),
                |_| other.clone(),
                |_| most.clone(),
            )
        });
        self.print_at_most(call, 3, &longest)
    }

    /// `dtostre(value, text, precision, flags)`: a sign, a digit, a point and an exponent.
    pub(super) fn print_scientific(&mut self, call: &Call) -> Operand {
        let exponent = if self.tree.types.target.double_bytes <= 4 { 4 } else { 5 };
        let longest = self.exact(BinaryOp::Add, call.operands[2].clone(), number(3 + exponent));
        self.print_at_most(call, 1, &longest)
    }

    fn print_at_most(&mut self, call: &Call, position: usize, longest: &Operand) -> Operand {
        let length = self.any_between(&number(0), longest);
        self.write_string(call, position, length);
        call.operands[position].clone()
    }

    /// The most characters of an integer. That changes only at the powers of `bases`, and `longest`
    /// gives it for the values between two.
    pub(super) fn by_magnitude(
        &mut self,
        value: &Operand,
        passed: IntType,
        bases: &[u32],
        longest: impl Fn(Range) -> Option<usize>,
    ) -> Option<Operand> {
        let Range { low, high } = passed.range();
        let powers = bases.iter().flat_map(|&base| {
            std::iter::successors(Some(Int::from(base)), move |power| Some(power * base))
                .take_while(|power| *power <= high)
        });
        let mut powers: Vec<Int> = powers.collect();
        powers.sort();
        let negative =
            powers.iter().rev().map(|power| -power).chain([Int::NEG_ONE]).filter(|end| *end > low);
        let ends = negative.chain(powers.iter().map(|power| power - 1)).chain([high.clone()]);
        let (mut steps, mut start): (Vec<(Int, usize)>, Int) = (Vec::new(), low.clone());
        for end in ends {
            let length = longest(Range::new(start, end.clone()))?;
            steps.pop_if(|(_, last)| *last == length);
            start = &end + 1;
            steps.push((end, length));
        }
        Some(self.step_function(value, &steps))
    }

    /// The length of the first of `steps` whose end `value` does not pass, or else of the last.
    fn step_function(&mut self, value: &Operand, steps: &[(Int, usize)]) -> Operand {
        let [(end, length), rest @ ..] = steps else { return number(0) };
        if rest.is_empty() {
            return number(*length);
        }
        let within = compare(value, Comparison::LessOrEqual, &number(end.clone()));
        let wide = self.wide_shape();
        self.choose(wide, within, |_| number(*length), |this| this.step_function(value, rest))
    }
}

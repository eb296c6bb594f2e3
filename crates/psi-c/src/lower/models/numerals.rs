//! Numbers as text: `itoa` and its relatives, and how long an integer is when printed.

use psi_formula::{Int, Range};
use psi_ir::{BinaryOp, Comparison, IntType, Operand};

use super::Call;
use crate::lower::condition::compare;
use crate::lower::{Lowerer, number};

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
        let whole = self.whole_digits(&call.operands[0], self.ty(call.arguments[0]));
        let fraction = self.exact(BinaryOp::Add, call.operands[2].clone(), number(1));
        let needed = self.exact(BinaryOp::Add, whole, fraction);
        let width = &call.operands[1];
        let negated = self.exact(BinaryOp::Subtract, number(0), width.clone());
        let longest = self.greatest(needed, &[width.clone(), negated]);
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
        let steps: Vec<_> =
            steps.into_iter().map(|(end, length)| (number(end), number(length))).collect();
        Some(self.step_function(value, &steps))
    }

    /// The result of the first of `steps` whose end `value` does not pass, or else of the last.
    pub(super) fn step_function(
        &mut self,
        value: &Operand,
        steps: &[(Operand, Operand)],
    ) -> Operand {
        let Some(((_, last), earlier)) = steps.split_last() else { return number(0) };
        if earlier.is_empty() {
            return last.clone();
        }
        // All the ways meet at once, so that a test on the result tells which were taken.
        let wide = self.wide_shape();
        let (register, end) = (self.code.variable(None, wide, false), self.code.block());
        for (limit, result) in earlier {
            self.only_if(compare(value, Comparison::LessOrEqual, limit), |this| {
                this.emit(psi_ir::Instruction::Copy { to: register, from: result.clone() });
                this.code.jump(end);
            });
        }
        self.emit(psi_ir::Instruction::Copy { to: register, from: last.clone() });
        self.code.start(end);
        Operand::Local(register)
    }

    /// The greatest of some lengths.
    pub(super) fn greatest(&mut self, first: Operand, others: &[Operand]) -> Operand {
        let wide = self.wide_shape();
        others.iter().fold(first, |most, other| {
            let is_less = compare(&most, Comparison::Less, other);
            self.choose(wide, is_less, |_| other.clone(), |_| most.clone())
        })
    }
}

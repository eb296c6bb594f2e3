//! Formatted output, and reading and writing files.

use psi_formula::{Int, Range};
use psi_ir::{BinaryOp, Comparison, Instruction, IntType, Operand};

use super::Call;
use crate::format::{self, Conversion, Piece};
use crate::library::{Entry, Stream};
use crate::lower::condition::compare;
use crate::lower::{Lowerer, number};

/// The flag's value on Linux.
const MSG_TRUNC: u8 = 0x20;

impl Lowerer<'_, '_> {
    /// The library may call the functions of a stream that the program has set up.
    pub(super) fn use_stream(&mut self, call: &Call) {
        let types = &self.tree.types;
        for (&argument, operand) in call.arguments.iter().zip(&call.operands) {
            if types.pointee(self.ty(argument)).is_some_and(|ty| types.is_record(ty)) {
                self.emit(Instruction::PassOut(operand.clone()));
            }
        }
        self.emit(Instruction::UseStream);
    }

    pub(super) fn stream_model(&mut self, model: Stream, entry: Entry, call: &Call) -> Operand {
        if let Stream::Print | Stream::PrintTo | Stream::PrintToBounded = model {
            return self.print(model, entry, call);
        }
        match model {
            Stream::ReadItems | Stream::WriteItems => {
                let each = self.as_size(&call.operands[1]);
                let count = self.as_size(&call.operands[2]);
                let length = self.exact(BinaryOp::Multiply, count.clone(), each);
                self.transfer(model == Stream::ReadItems, call, 0, &length);
                self.any_size(Comparison::LessOrEqual, &count)
            }
            Stream::ReadLine => {
                let length = &call.operands[1];
                self.only_if(compare(&number(0), Comparison::Less, length), |this| {
                    this.transfer(true, call, 0, length)
                });
                self.or_null(|_| call.operands[0].clone())
            }
            _ => {
                let length = self.as_size(&call.operands[2]);
                self.transfer(model == Stream::Receive, call, 1, &length);
                match self.may_truncate(call) {
                    true => Operand::Opaque,
                    false => self.any_between(&number(-1), &length),
                }
            }
        }
    }

    /// Whether this may be a `recv` that gives the length of a whole packet, however little fits.
    fn may_truncate(&self, call: &Call) -> bool {
        let is_plain = |flags: &Operand| matches!(flags, Operand::Constant(flags) if flags.as_number().is_some_and(|flags| flags & Int::from(MSG_TRUNC) == Int::ZERO));
        call.name == "recv" && !call.operands.get(3).is_some_and(is_plain)
    }

    fn transfer(&mut self, incoming: bool, call: &Call, position: usize, length: &Operand) {
        match incoming {
            true => self.fill_bytes(call, position, Operand::Opaque, length),
            false => self.read_bytes(call, position, length),
        }
    }

    /// The `printf` family.
    fn print(&mut self, model: Stream, entry: Entry, call: &Call) -> Operand {
        let (tree, &Call { name, arguments, .. }) = (self.tree, call);
        let position = entry.named() - 1 - usize::from(entry.takes_list());
        let pieces = tree.constant_text(arguments[position]).map(format::pieces);
        let is_text = |index: usize| {
            tree.string(arguments[index]).is_some() && (index > 0 || model == Stream::Print)
        };
        let is_pointer = |&index: &usize| {
            !is_text(index) && tree.types.is_pointer(tree.exprs[arguments[index]].ty)
        };
        let pointers: Vec<usize> = (position + 1..arguments.len()).filter(is_pointer).collect();
        match &pieces {
            None => self.assume_note(&format!("the format that {name} is given has no %n")),
            Some(pieces) if pieces.contains(&Piece::Count) => {
                for &index in &pointers {
                    self.emit(Instruction::PassOut(call.operands[index].clone()));
                }
                self.emit(Instruction::RunOutside);
            }
            Some(_) => {}
        }
        if !pointers.is_empty() {
            self.assume_terminated(call);
        }
        if model == Stream::Print {
            return Operand::Opaque;
        }
        self.access_check(call, 0);
        let longest = pieces
            .filter(|_| !entry.takes_list())
            .and_then(|pieces| self.longest(&pieces, call, position + 1));
        let wide = self.wide_shape();
        let length = match &longest {
            Some(longest) => self.any_between(&number(0), longest),
            None => self.any(wide),
        };
        let bytes = match model {
            Stream::PrintToBounded => self.as_size(&call.operands[1]),
            _ => self.exact(
                BinaryOp::Add,
                longest.unwrap_or_else(|| number(Int::ONE << 64)),
                number(1),
            ),
        };
        self.only_if(compare(&number(0), Comparison::Less, &bytes), |this| {
            let end = this.any_size(Comparison::Less, &bytes);
            let written = this.exact(BinaryOp::Add, end.clone(), number(1));
            this.fill_bytes(call, 0, Operand::Opaque, &written);
            this.terminate_string(&call.operands[0], end);
        });
        length
    }

    /// The most characters that a format prints from the arguments at `next` and after.
    fn longest(&mut self, pieces: &[Piece], call: &Call, mut next: usize) -> Option<Operand> {
        let mut total = number(pieces.iter().filter(|piece| **piece == Piece::Character).count());
        for piece in pieces.iter().filter(|piece| **piece != Piece::Character) {
            let Piece::Conversion(conversion) = piece else { return None };
            let ty = self.ty(*call.arguments.get(next)?);
            if conversion.is_unbounded_string() {
                self.tree.types.is_pointer(ty).then_some(())?;
                let length = self.string_length(call, next);
                total = self.exact(BinaryOp::Add, total, length);
            }
            let own = match self.tree.types.values(ty) {
                Some(passed) => self.longest_integer(conversion, &call.operands[next], passed)?,
                None => number(conversion.longest(None)?),
            };
            total = self.exact(BinaryOp::Add, total, own);
            next += 1;
        }
        Some(total)
    }

    /// The most characters that a conversion prints of an integer, which its value decides.
    fn longest_integer(
        &mut self,
        conversion: &Conversion,
        value: &Operand,
        passed: IntType,
    ) -> Option<Operand> {
        let longest = |values: Range| conversion.longest(Some((values, passed)));
        let Range { low, high } = passed.range();
        // The length changes only at the powers of these bases.
        let mut powers: Vec<Int> = [10, 16]
            .into_iter()
            .flat_map(|base| {
                std::iter::successors(Some(Int::from(base)), move |power| Some(power * base))
                    .take_while(|power| *power <= high)
            })
            .collect();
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

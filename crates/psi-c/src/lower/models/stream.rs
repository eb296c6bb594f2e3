//! Formatted output, and reading and writing files.

use psi_formula::Int;
use psi_ir::{BinaryOp, Callee, Comparison, Instruction, Operand};
use psi_preprocessor::Symbol;

use super::Call;
use crate::format::{self, Piece};
use crate::library::{Entry, Model, Stream};
use crate::lower::condition::{compare, either};
use crate::lower::{Lowerer, number};
use crate::tree::ExprKind;
use crate::types::Ty;

/// The flag's value on Linux.
const MSG_TRUNC: u8 = 0x20;

impl Lowerer<'_, '_> {
    /// The library may call the functions of a stream that the program has set up.
    pub(super) fn use_stream(&mut self, entry: Entry, call: &Call) {
        let types = &self.tree.types;
        if entry.model == Model::Stream(Stream::Print) && self.own_stream(call).is_some() {
            return;
        }
        for (&argument, operand) in call.arguments.iter().zip(&call.operands).take(entry.named()) {
            if types.pointee(self.ty(argument)).is_some_and(|ty| types.is_record(ty)) {
                self.emit(Instruction::PassOut(operand.clone()));
            }
        }
        self.emit(Instruction::UseStream);
    }

    /// For a first argument such as `&lcd`, a stream of avr-libc or picolibc that the program
    /// defines: its type, and the path to the function that takes each character.
    fn own_stream(&self, call: &Call) -> Option<(Ty, Vec<usize>)> {
        let ExprKind::Address(stream) = self.tree.exprs[*call.arguments.first()?].kind else {
            return None;
        };
        let ExprKind::Object(object) = self.tree.exprs[stream].kind else { return None };
        let ty = self.ty(stream);
        let path = self.tree.types.member_path(ty, Symbol::new("put"))?;
        (!self.is_missing(object)).then_some((ty, path))
    }

    /// Hands at most `length` characters to the stream's own function.
    fn put_characters(&mut self, call: &Call, (ty, path): (Ty, Vec<usize>), length: &Operand) {
        let (wide, character) =
            (self.wide_shape(), self.int_shape(8, self.tree.types.target.char_signed));
        let count = self.code.variable(None, wide, false);
        let so_far = self.set_register(count, number(0));
        self.repeat(|this| {
            this.assume(&so_far, Comparison::Less, length);
            let put = this.member_value(&call.operands[0], ty, &path);
            let arguments = vec![this.any(character), call.operands[0].clone()];
            this.emit(Instruction::Call { to: None, callee: Callee::Indirect(put), arguments });
            let next = this.exact(BinaryOp::Add, so_far.clone(), number(1));
            this.set_register(count, next);
        });
    }

    pub(super) fn stream_model(&mut self, model: Stream, entry: Entry, call: &Call) -> Operand {
        if let Stream::Print | Stream::PrintTo | Stream::PrintToBounded = model {
            return self.print(model, entry, call);
        }
        match model {
            Stream::Scan => self.scan(entry, call),
            Stream::ReadUnbounded => {
                self.fill_bytes(call, 0, Operand::Opaque, &number(Int::ONE << 64));
                self.or_null(|_| call.operands[0].clone())
            }
            Stream::ReadItems | Stream::WriteItems => {
                let each = self.as_size(&call.operands[entry.named() - 3]);
                let count = self.as_size(&call.operands[entry.named() - 2]);
                let length = self.exact(BinaryOp::Multiply, count.clone(), each);
                self.transfer(model == Stream::ReadItems, call, 0, &length);
                self.any_size(Comparison::LessOrEqual, &count)
            }
            Stream::ReadLine => {
                let (size, pointer) = (&call.operands[entry.named() - 2], self.pointer_shape());
                let line = |this: &mut Self| {
                    let length = this.any_size(Comparison::Less, size);
                    this.write_string(call, 0, length);
                    call.operands[0].clone()
                };
                // After an error, part of a line may be there.
                let failure = |this: &mut Self| {
                    this.only_if(compare(&number(1), Comparison::Less, size), |this| {
                        let length = this.any_size(Comparison::Less, size);
                        this.transfer(true, call, 0, &length);
                    });
                    Operand::Null
                };
                self.choose(pointer, either(), line, failure)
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
        self.check_printed_strings(pieces.as_deref(), call, position, &pointers);
        if model == Stream::Print {
            if let Some(stream) = self.own_stream(call) {
                let pieces = pieces.filter(|_| !entry.takes_list());
                let longest = pieces.and_then(|pieces| self.longest(&pieces, call, position + 1));
                self.put_characters(call, stream, &longest.unwrap_or(Operand::Opaque));
            }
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
            this.write_string(call, 0, end);
        });
        length
    }

    /// Checks the format at `position`, and those of the `pointers` that it prints as strings. After
    /// a piece that is not understood, that is taken to be each pointer to `char`.
    fn check_printed_strings(
        &mut self,
        pieces: Option<&[Piece]>,
        call: &Call,
        position: usize,
        pointers: &[usize],
    ) {
        if pieces.is_none() {
            self.check_terminated(call, position);
        }
        let taking = pieces.unwrap_or_default().iter().filter(|piece| **piece != Piece::Character);
        let known = taking
            .map_while(|piece| if let Piece::Conversion(it) = piece { Some(it) } else { None });
        let known: Vec<_> = known.collect();
        for &index in pointers {
            let pointee = self.tree.types.pointee(self.ty(call.arguments[index]));
            let is_text = pointee.is_some_and(|ty| {
                self.tree.types.is_integer(ty) && self.tree.types.scalar_bytes(ty) == 1
            });
            match known.get(index - position - 1).map(|conversion| conversion.string_limit()) {
                Some(Some(Some(limit))) => {
                    self.check_terminated_within(call, index, &number(limit))
                }
                Some(Some(None)) => self.check_terminated(call, index),
                None if is_text => self.check_terminated(call, index),
                _ => {}
            }
        }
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
                Some(passed) => {
                    let longest = |values| conversion.longest(Some((values, passed)));
                    self.by_magnitude(&call.operands[next], passed, &[10, 16], longest)?
                }
                None if let Some((rest, width)) = conversion.around_whole_part() => {
                    let whole = self.whole_digits(&call.operands[next], ty);
                    let needed = self.exact(BinaryOp::Add, whole, number(rest));
                    self.greatest(needed, &[number(width)])
                }
                None => number(conversion.longest(None)?),
            };
            total = self.exact(BinaryOp::Add, total, own);
            next += 1;
        }
        Some(total)
    }
}

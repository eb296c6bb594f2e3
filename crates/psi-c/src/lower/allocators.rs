//! Allocators whose bodies are given.
//!
//! The body runs and is checked, but its caller gets a new block in place of the result. So the
//! records in a pool are told apart by where they are allocated, and none of them overlaps the
//! pool's own links. A function that frees gets one of the real results back.

use std::collections::BTreeSet;

use psi_formula::{Factor, Name, Term};
use psi_ir::{BinaryOp, Comparison, Instruction, Meaning, Operand, Type};
use psi_platform::Names;

use super::condition::compare;
use super::{Lowerer, number};
use crate::link::Entity;
use crate::tree::ExprId;
use crate::types::Ty;

/// What a function's blocks are.
pub(super) struct Blocks {
    /// The size in bytes, as a sum of products of numbers and arguments.
    size: Option<Vec<(Term, Vec<usize>)>>,
    zeroed: bool,
    /// The names under which its real results are kept, for the functions that free them.
    pools: BTreeSet<Name>,
}

/// The one name for the pool of all the allocators that these functions free for.
fn pool(frees: &Names) -> Option<Name> {
    frees.first().map(Name::from)
}

/// The function that most likely frees for `allocator`.
fn partner(allocator: &str) -> Option<Name> {
    let pairs = [("malloc", "free"), ("alloc", "free"), ("Malloc", "Free"), ("Alloc", "Free")];
    let (word, free) = pairs.into_iter().find(|(word, _)| allocator.contains(word))?;
    Some(allocator.replacen(word, free, 1).into())
}

impl Lowerer<'_, '_> {
    /// What the option, the platform's table or the attributes say of the function `name`.
    pub(super) fn blocks_of(
        &mut self,
        name: &str,
        entity: Entity,
        operands: usize,
        result: Ty,
    ) -> Option<Blocks> {
        self.tree.types.is_pointer(result).then_some(())?;
        let blocks = self.declared_blocks(name, entity)?;
        let positions = blocks.size.iter().flatten().flat_map(|(_, factors)| factors);
        let is_called_so = positions.clone().all(|&position| position < operands);
        (is_called_so && !self.is_inside_allocator(&blocks)).then_some(blocks)
    }

    fn declared_blocks(&mut self, name: &str, entity: Entity) -> Option<Blocks> {
        let options = self.assembler.options;
        let product =
            |factors: Vec<usize>| (!factors.is_empty()).then(|| vec![(Term::ONE, factors)]);
        if let Some(given) = options.allocators.iter().find(|it| *it.function == *name) {
            self.assembler.matched.insert(given.function.clone());
            let size = given.size.as_ref().and_then(|size| self.over_arguments(size, entity));
            (size.is_some() == given.size.is_some()).then_some(())?;
            return Some(Blocks {
                size,
                zeroed: false,
                pools: partner(name).into_iter().collect(),
            });
        }
        if let Some(row) = options.platform.allocator(name).filter(|row| row.into.is_none()) {
            let size = product(row.size.iter().map(|it| it.index()).collect());
            let pools = pool(&row.frees).into_iter().collect();
            return Some(Blocks { size, zeroed: row.zeroed, pools });
        }
        let traits = &self.assembler.linked.object(entity).traits;
        let factors: Vec<usize> =
            traits.allocation_size.iter().flatten().map(|&it| it.into()).collect();
        // `alloc_size` alone also marks `realloc`, whose block has contents.
        (traits.allocates && !factors.is_empty()).then(|| Blocks {
            size: product(factors),
            zeroed: false,
            pools: partner(name).into_iter().collect(),
        })
    }

    /// An allocator that calls another of its own pool passes the real result on.
    fn is_inside_allocator(&self, blocks: &Blocks) -> bool {
        let own = self.assembler.options.platform.allocator(&self.frame.name);
        own.and_then(|row| pool(&row.frees)).is_some_and(|it| blocks.pools.contains(&it))
    }

    /// A size in terms of the positions of the arguments that it names. Other names are macros.
    fn over_arguments(&self, size: &Term, entity: Entity) -> Option<Vec<(Term, Vec<usize>)>> {
        let linked = self.assembler.linked;
        let objects = &linked.units[entity.unit].tree.objects;
        let body = linked.object(entity).body.as_deref().and_then(|it| it.as_ref().ok());
        let position = |name: &Name| {
            let numbered = name.strip_prefix("arg").and_then(|it| it.parse::<usize>().ok());
            let mut declared = body.iter().flat_map(|body| &body.parameters);
            let named =
                declared.position(|&it| objects[it].name.is_some_and(|it| it.as_str() == &**name));
            named.or_else(|| numbered?.checked_sub(1))
        };
        let mut sum = vec![(Term::number(size.constant().clone()), Vec::new())];
        for (monomial, coefficient) in size.parts() {
            let factors = monomial.iter().map(|factor| match factor {
                Factor::Parameter(name) => position(name),
                _ => None,
            });
            sum.push((Term::number(coefficient.clone()), factors.collect::<Option<_>>()?));
        }
        Some(sum)
    }

    /// What the caller of an allocator gets for its `real` result.
    pub(super) fn new_block(
        &mut self,
        (call, name): (ExprId, &str),
        blocks: &Blocks,
        operands: &[Operand],
        real: Operand,
    ) -> Operand {
        self.assume_note(&format!(
            "{name} gives null or a new block, aligned to a word, that holds {}",
            if blocks.size.is_some() {
                "what was asked for"
            } else {
                "the object that it is used as"
            }
        ));
        let (pointer, real) = (self.pointer_shape(), self.copy(real));
        self.marked(Meaning::Loan, std::slice::from_ref(&real), |this| {
            let allocate = |this: &mut Self| {
                for pool in &blocks.pools {
                    let (address, value) = (this.pool_entry(pool), real.clone());
                    this.emit(Instruction::Store { address, value, ty: pointer, check: None });
                }
                let bytes = this.block_size(call, blocks, operands);
                let (zeroed, real) = (blocks.zeroed, Some(real.clone()));
                this.compute(pointer, |to| Instruction::Allocate { to, bytes, zeroed, real })
            };
            let found = compare(&real, Comparison::NotEqual, &Operand::Null);
            this.choose(pointer, found, allocate, |_| Operand::Null)
        })
    }

    fn block_size(&mut self, call: ExprId, blocks: &Blocks, operands: &[Operand]) -> Operand {
        let Some(sum) = &blocks.size else {
            let types = &self.tree.types;
            let used_as =
                self.frame.conversion.filter(|it| it.0 == call).map_or(self.ty(call), |it| it.1);
            let record = types.pointee(used_as).filter(|&it| types.is_record(it));
            let Some(least) = record.and_then(|it| types.size(it)) else { return Operand::Opaque };
            let shape = self.size_shape();
            let size = self.any(shape);
            self.assume(&Operand::Constant(least), Comparison::LessOrEqual, &size);
            return size;
        };
        let mut total = None;
        for (coefficient, factors) in sum.iter().filter(|it| it.0 != Term::ZERO) {
            let mut product = Operand::Constant(coefficient.clone());
            for &factor in factors {
                let factor = self.as_size(&operands[factor]);
                product = self.exact(BinaryOp::Multiply, factor, product);
            }
            total = Some(match total {
                Some(total) => self.exact(BinaryOp::Add, total, product),
                None => product,
            });
        }
        self.as_size(&total.unwrap_or(number(0)))
    }

    /// If `name` frees or shortens blocks, replaces its last pointer by a real one. Gives the block
    /// where it is also the result.
    pub(super) fn return_block(
        &mut self,
        name: &str,
        arguments: &[ExprId],
        operands: &mut [Operand],
    ) -> Option<Operand> {
        let options = self.assembler.options;
        let rows = options.platform.allocators_behind(name);
        let is_partner =
            |it: &crate::Allocator| partner(&it.function).is_some_and(|it| *it == *name);
        let own = options.allocators.iter().any(is_partner).then(|| Name::from(name));
        let pool = own.or_else(|| pool(&rows.first()?.frees))?;
        let is_inside = options
            .platform
            .allocators_behind(&self.frame.name)
            .iter()
            .any(|row| self::pool(&row.frees).as_ref() == Some(&pool));
        let position = arguments.iter().rposition(|&it| self.tree.types.is_pointer(self.ty(it)))?;
        (!is_inside).then_some(())?;
        self.assume_note(&format!("{name} gets only null, or a block that its allocator gave"));
        let (pointer, block) = (self.pointer_shape(), self.copy(operands[position].clone()));
        operands[position] = self.marked(Meaning::Loan, std::slice::from_ref(&block), |this| {
            let real = |this: &mut Self| {
                let address = this.pool_entry(&pool);
                let load = |to| Instruction::Load { to, address, volatile: false, check: None };
                this.compute(pointer, load)
            };
            let is_block = compare(&block, Comparison::NotEqual, &Operand::Null);
            this.choose(pointer, is_block, real, |_| Operand::Null)
        });
        rows.iter().any(|row| row.trims.contains(name)).then_some(block)
    }

    /// A pointer to any entry of the table of real results.
    fn pool_entry(&mut self, pool: &Name) -> Operand {
        let (pointer, bit, span) = (self.pointer_shape(), self.int_shape(1, false), self.span());
        let types = &mut self.assembler.program.types;
        let array = types.intern(Type::Array { element: pointer, length: Some(Term::number(2)) });
        let stride = Operand::Constant(types.size(pointer).cloned().unwrap_or(Term::ONE));
        let table = self.assembler.hidden_object(&format!("the blocks of {pool}"), array, span);
        let (base, index) = (self.address_of_root(table), self.any(bit));
        self.compute(pointer, |to| Instruction::Advance {
            to,
            base,
            index,
            element: pointer,
            stride,
        })
    }
}

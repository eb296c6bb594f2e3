//! Copying, filling and initialising many bytes at once.

use super::{Machine, Step, Stop};
use crate::compile::{Content, Guard, Piece};
use crate::memory::{Cell, Kind, MOST_TAGS, Storage};
use crate::value::{ObjectId, Value};

/// So many bytes count as one step.
const BYTES_PER_STEP: u64 = 16;
/// No single access to fixed addresses is longer.
const MOST_HARDWARE_BYTES: i128 = 1 << 12;

impl Machine<'_> {
    pub(crate) fn copy_bytes(
        &mut self,
        target: Value,
        source: Value,
        length: Value,
        guards: [Guard; 2],
    ) -> Step {
        let count = self.reach_bytes(target, length, guards[0])?;
        if source.is_unknown() {
            return self.fill(target, count, Cell::UNKNOWN);
        }
        self.reach_bytes(source, length, guards[1])?;
        self.copy(target, source, count)
    }

    pub(crate) fn copy(&mut self, target: Value, source: Value, count: i128) -> Step {
        if count == 0 || (target.object, target.number) == (source.object, source.number) {
            return Ok(());
        }
        let count = self.afford(source, count)?;
        self.afford(target, count as i128)?;
        let mut cells = std::mem::take(&mut self.spare_cells);
        cells.clear();
        cells.resize(count, Cell::ZERO);
        self.read_cells(source, &mut cells)?;
        if cells.iter().any(|cell| cell.kind() == Kind::Open) {
            self.share(source, &mut cells)?;
        }
        self.mark_stored(target)?;
        self.write_cells(target, &cells)?;
        self.spare_cells = cells;
        Ok(())
    }

    /// Both copies of a byte that has no value yet must get the same one.
    fn share(&mut self, source: Value, cells: &mut [Cell]) -> Step {
        if self.memory.shared.len() + cells.len() > MOST_TAGS as usize {
            return Err(Stop::Stuck);
        }
        let storage = self.memory.get(source.object).map(|object| object.storage);
        // What is copied in from outside is no uninitialised memory of the program's own.
        let from_outside = !matches!(storage, Some(Storage::Local | Storage::Heap));
        for cell in cells.iter_mut().filter(|cell| cell.kind() == Kind::Open) {
            let is_marked = cell.tag() != 0 || !from_outside;
            self.memory.shared.push(if is_marked { *cell } else { self.written_here() });
            *cell = Cell::new(0, Kind::Shared, self.memory.shared.len() as u32 - 1);
        }
        self.write_cells(source, cells)
    }

    /// A byte that code outside writes at the present instruction.
    pub(crate) fn written_here(&self) -> Cell {
        Cell::new(0, Kind::Open, (self.at + 1).min(MOST_TAGS))
    }

    pub(super) fn fill_bytes(
        &mut self,
        target: Value,
        byte: Value,
        length: Value,
        guard: Guard,
    ) -> Step {
        let count = self.reach_bytes(target, length, guard)?;
        let cell = match byte.object {
            ObjectId::NONE => Cell::new(byte.number as u8, Kind::Plain, byte.input & MOST_TAGS),
            _ => Cell::UNKNOWN,
        };
        self.fill(target, count, cell)
    }

    pub(crate) fn fill(&mut self, target: Value, count: i128, cell: Cell) -> Step {
        if count == 0 {
            return Ok(());
        }
        self.mark_stored(target)?;
        if let Some(object) = self.memory.get_mut(target.object)
            && (target.number, count) == (0, object.size.into())
        {
            object.cells.clear();
            object.rest = cell;
            return Ok(());
        }
        let count = self.afford(target, count)?;
        if target.object == ObjectId::HARDWARE {
            return self.write_cells(target, &vec![cell; count]);
        }
        self.memory.cells(target, count).ok_or(Stop::Stuck)?.fill(cell);
        Ok(())
    }

    fn mark_stored(&mut self, target: Value) -> Step {
        match self.memory.get_mut(target.object) {
            Some(object) if object.constant => return Err(Stop::Undefined),
            Some(object) => object.stored = true,
            None => {}
        }
        Ok(())
    }

    /// Counts the steps for `count` bytes at `pointer`, which must be there.
    fn afford(&mut self, pointer: Value, count: i128) -> Step<usize> {
        let bytes = usize::try_from(count).map_err(|_| Stop::Stuck)?;
        let is_there = match pointer.object {
            ObjectId::HARDWARE => count <= MOST_HARDWARE_BYTES,
            _ => self.memory.cells(pointer, bytes).is_some(),
        };
        if !is_there {
            return Err(self.no_object(pointer));
        }
        let is_hardware = pointer.object == ObjectId::HARDWARE;
        self.steps += if is_hardware { bytes as u64 } else { bytes as u64 / BYTES_PER_STEP };
        Ok(bytes)
    }

    pub(super) fn initialize(&mut self, address: Value, size: i128, pieces: &[Piece]) -> Step {
        self.fill(address, size, Cell::ZERO)?;
        self.steps += pieces.len() as u64;
        let end = self.memory.get(address.object).map_or(0, |object| object.size.into());
        for piece in pieces {
            let target = address.plus(self.number(piece.offset)?);
            // An array may be shorter than its initialiser at this setting.
            if target.number >= end {
                continue;
            }
            match piece.content {
                Content::Scalar(value, scalar) => {
                    self.store(target, self.get(value), scalar, Guard::NONE)?;
                }
                Content::Copy { from, size } => {
                    self.copy_bytes(target, self.get(from), self.get(size), [Guard::NONE; 2])?;
                }
                Content::Unknown { size } => {
                    self.fill(target, self.number(size)?, Cell::UNKNOWN)?
                }
            }
        }
        Ok(())
    }
}

//! Objects as bytes. Each byte also says whether it is part of a pointer, or has no value yet.

use psi_ir::{GlobalId, Id, TypeId};
use rustc_hash::FxHashMap;

use crate::value::{ObjectId, UNBOUNDED, Value};

/// One byte: 8 bits of content, 3 of [`Kind`], and a tag whose meaning the kind gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cell(u32);

/// The greatest tag.
pub(crate) const MOST_TAGS: u32 = (1 << 21) - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// The tag is the input that the byte depends on.
    Plain,
    /// Part of an address. The tag is the index of its bounds.
    Pointer,
    /// Not computed.
    Unknown,
    /// An input that the first read decides. The tag is one more than the instruction at which
    /// code outside wrote it, or else 0.
    Open,
    /// An open byte that has been copied. The tag is the index of what all its copies share.
    Shared,
}

impl Cell {
    pub(crate) const ZERO: Cell = Cell(0);
    pub(crate) const UNKNOWN: Cell = Cell::new(0, Kind::Unknown, 0);
    pub(crate) const OPEN: Cell = Cell::new(0, Kind::Open, 0);

    pub(crate) const fn new(byte: u8, kind: Kind, tag: u32) -> Cell {
        Cell(byte as u32 | (kind as u32) << 8 | tag << 11)
    }

    pub(crate) fn byte(self) -> u8 {
        self.0 as u8
    }

    pub(crate) fn with(self, byte: u8) -> Cell {
        Cell(self.0 & !0xff | u32::from(byte))
    }

    #[inline(always)]
    pub(crate) fn kind(self) -> Kind {
        match self.0 >> 8 & 7 {
            0 => Kind::Plain,
            1 => Kind::Pointer,
            2 => Kind::Unknown,
            3 => Kind::Open,
            _ => Kind::Shared,
        }
    }

    pub(crate) fn tag(self) -> u32 {
        self.0 >> 11
    }
}

/// Where an object comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Storage {
    Global(GlobalId),
    Local,
    Heap,
    /// Code that is not given returned a pointer to it.
    Outside,
    /// A caller that is not given passed a pointer to it.
    Client,
}

#[derive(Clone, Debug)]
pub(crate) struct Object {
    /// Its first bytes. Those behind them are `rest`, so a large object costs what is used of it.
    pub(crate) cells: Vec<Cell>,
    pub(crate) rest: Cell,
    pub(crate) size: u32,
    pub(crate) address: u64,
    pub(crate) storage: Storage,
    /// `NONE` once its life has ended.
    id: ObjectId,
    generation: u32,
    pub(crate) constant: bool,
    /// Whether the run has changed it.
    pub(crate) changed: bool,
    /// Whether the program has stored to it since start-up.
    pub(crate) stored: bool,
    /// Whether it holds a record that only the program writes.
    pub(crate) opaque: bool,
    /// Whether hardware may write it.
    pub(crate) exposed: bool,
    /// The record that it was first used as.
    pub(crate) record: Option<TypeId>,
}

/// An id has this many bits of slot. The others count the slot's uses, to tell a dangling pointer.
const SLOT_BITS: u32 = 20;
/// No object has more bytes than this in use.
const MOST_CELLS: usize = 1 << 24;

#[derive(Clone, Debug, Default)]
pub(crate) struct Memory {
    objects: Vec<Object>,
    free: Vec<usize>,
    /// The slots of [`Object::changed`].
    changed: Vec<usize>,
    next_address: u64,
    bounds: Vec<(ObjectId, u32, u32)>,
    bound_tags: FxHashMap<(ObjectId, u32, u32), u32>,
    /// What the copies of an open byte have in common.
    pub(crate) shared: Vec<Cell>,
    /// Memory at fixed addresses that is not volatile, and so keeps what it holds.
    pub(crate) hardware: FxHashMap<u64, Cell>,
    /// The cells that have been made or restored, which count as work.
    pub(crate) work: u64,
}

pub(crate) fn global_object(global: GlobalId) -> ObjectId {
    ObjectId(ObjectId::FIRST + global.position() as u32)
}

fn slot(id: ObjectId) -> usize {
    (id.0 & ((1 << SLOT_BITS) - 1)).wrapping_sub(ObjectId::FIRST) as usize
}

impl Memory {
    pub(crate) fn starting_at(next_address: u64) -> Memory {
        Memory { next_address, ..Memory::default() }
    }

    /// A pointer to a new object; `None` if there are too many.
    pub(crate) fn allocate(&mut self, size: u32, rest: Cell, storage: Storage) -> Option<Value> {
        let reused = self.free.pop();
        let index = reused.unwrap_or(self.objects.len());
        let number = index as u32 + ObjectId::FIRST;
        if number >> SLOT_BITS != 0 {
            return None;
        }
        let (mut cells, generation) = match self.objects.get_mut(index) {
            Some(old) => (std::mem::take(&mut old.cells), old.generation + 1),
            None => (Vec::new(), 0),
        };
        cells.clear();
        let id = ObjectId(number | generation << SLOT_BITS);
        let address = self.next_address;
        self.next_address += footprint(size);
        let object = Object {
            cells,
            rest,
            size,
            address,
            storage,
            id,
            generation,
            constant: false,
            changed: true,
            stored: false,
            opaque: false,
            exposed: false,
            record: None,
        };
        match reused {
            Some(index) => self.objects[index] = object,
            None => self.objects.push(object),
        }
        Some(Value::start_of(id, size))
    }

    pub(crate) fn release(&mut self, id: ObjectId) {
        let Some(object) = self.objects.get_mut(slot(id)).filter(|it| it.id == id) else { return };
        object.id = ObjectId::NONE;
        if object.address + footprint(object.size) == self.next_address {
            self.next_address = object.address;
        }
        if object.generation + 1 < 1 << (32 - SLOT_BITS) {
            self.free.push(slot(id));
        }
    }

    /// `None` unless this is an object that is alive.
    #[inline(always)]
    pub(crate) fn get(&self, id: ObjectId) -> Option<&Object> {
        self.objects.get(slot(id)).filter(|object| object.id == id)
    }

    #[inline(always)]
    pub(crate) fn get_mut(&mut self, id: ObjectId) -> Option<&mut Object> {
        let object = self.objects.get_mut(slot(id)).filter(|object| object.id == id)?;
        if !object.changed {
            object.changed = true;
            self.changed.push(slot(id));
        }
        Some(object)
    }

    /// The `count` cells at `pointer`; `None` unless they are all in a living object.
    #[inline(always)]
    pub(crate) fn cells(&mut self, pointer: Value, count: usize) -> Option<&mut [Cell]> {
        let start = usize::try_from(pointer.number).ok()?;
        let end = start.checked_add(count)?;
        let used = self.get(pointer.object)?.cells.len();
        if end > used {
            self.extend(pointer.object, end)?;
        }
        self.get_mut(pointer.object)?.cells.get_mut(start..end)
    }

    fn extend(&mut self, id: ObjectId, end: usize) -> Option<()> {
        let object = self.get_mut(id)?;
        (end <= MOST_CELLS.min(object.size as usize)).then_some(())?;
        let (used, length) = (object.cells.len(), (end + 32).min(object.size as usize));
        object.cells.resize(length, object.rest);
        self.work += (length - used) as u64;
        Some(())
    }

    /// The tag for the cells of a pointer.
    pub(crate) fn tag_of(&mut self, pointer: Value) -> Option<u32> {
        let key = (pointer.object, pointer.low, pointer.high);
        let tag = *self.bound_tags.entry(key).or_insert_with(|| {
            self.bounds.push(key);
            self.bounds.len() as u32 - 1
        });
        (tag <= MOST_TAGS).then_some(tag)
    }

    pub(crate) fn tagged(&self, tag: u32, number: i128) -> Value {
        let (object, low, high) = self.bounds[tag as usize];
        Value { number, object, low, high, input: 0 }
    }

    /// The address from which the offsets of a pointer count.
    pub(crate) fn base(&self, id: ObjectId) -> i128 {
        self.get(id).map_or(0, |object| object.address.into())
    }

    /// Makes this the state that [`restore`](Self::restore) goes back to.
    pub(crate) fn settle(&mut self) {
        self.changed.clear();
        for object in &mut self.objects {
            (object.changed, object.stored) = (false, false);
        }
        self.free.clear();
    }

    /// Goes back to `image`, of which this was a copy, in time that depends on what has changed.
    pub(crate) fn restore(&mut self, image: &Memory) {
        self.objects.truncate(image.objects.len());
        self.work = 0;
        for index in self.changed.drain(..) {
            let (object, old) = (&mut self.objects[index], &image.objects[index]);
            let mut cells = std::mem::take(&mut object.cells);
            cells.clone_from(&old.cells);
            self.work += cells.len() as u64 / 4;
            *object = Object { cells, ..*old };
        }
        for key in self.bounds.drain(image.bounds.len()..) {
            self.bound_tags.remove(&key);
        }
        self.free.clear();
        self.next_address = image.next_address;
        self.shared.clone_from(&image.shared);
        self.hardware.clear();
    }
}

/// The addresses that an object takes up, which keep the next one aligned and apart.
fn footprint(size: u32) -> u64 {
    let size = if size == UNBOUNDED { 1 << 10 } else { size };
    (u64::from(size) + 1).next_multiple_of(16)
}

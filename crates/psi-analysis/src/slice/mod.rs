//! The part of a program that some checks depend on.
//!
//! A walk over a slice executes only the slice's statements. A register or cell that is not tracked
//! holds any value, and a branch that is not executed goes either way. So a slice is sound whatever
//! it leaves out, as long as it has:
//!
//! - every assignment of a register that it tracks, and every write to a cell that it tracks;
//! - every call of an instance that it enters;
//! - whatever lets other code change a tracked cell: the ends of epochs and of critical sections.
//!
//! Those edges of the [`Dependences`] have no length. The others only add precision, and a search
//! may stop at any distance from the checks.

mod dependences;
mod index;
mod influence;
mod routes;
mod routine;
mod search;

use psi_ir::{BlockId, LocalId, Table};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use dependences::Dependences;
pub(crate) use index::Index;
pub(crate) use influence::Influence;
pub(crate) use routes::Route;
pub(crate) use routine::never_returns;
pub(crate) use search::{Ball, Goal, Radius};

use crate::control::Site;
use crate::memory::{InstanceId, NodeId};

/// The instances that a walk enters, and the cells that it tracks.
pub(crate) struct Slice {
    instances: FxHashMap<InstanceId, Kept>,
    cells: FxHashSet<NodeId>,
    /// The number of dependences in it.
    pub(crate) size: usize,
}

/// What a slice keeps of one instance.
pub(crate) struct Kept {
    sites: FxHashSet<Site>,
    registers: FxHashSet<LocalId>,
    /// Where a jump to each block goes instead.
    routes: Table<BlockId, Route>,
}

impl Slice {
    pub(crate) fn instance(&self, instance: InstanceId) -> Option<&Kept> {
        self.instances.get(&instance)
    }

    pub(crate) fn tracks(&self, cell: NodeId) -> bool {
        self.cells.contains(&cell)
    }

    /// Its cells among some `sorted` ones, in order. `None` if those are the fewer to look through.
    pub(crate) fn cells_among(&self, sorted: &[NodeId]) -> Option<Vec<NodeId>> {
        (8 * self.cells.len() < sorted.len()).then(|| {
            let common = self.cells.iter().filter(|cell| sorted.binary_search(cell).is_ok());
            let mut common: Vec<NodeId> = common.copied().collect();
            common.sort();
            common
        })
    }
}

impl Kept {
    pub(crate) fn executes(&self, site: Site) -> bool {
        self.sites.contains(&site)
    }

    pub(crate) fn tracks(&self, register: LocalId) -> bool {
        self.registers.contains(&register)
    }

    pub(crate) fn route(&self, block: BlockId) -> Route {
        self.routes[block]
    }
}

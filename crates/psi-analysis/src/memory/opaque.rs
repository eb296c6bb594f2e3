//! Records that clients hold but never write: the handles of a library.
//!
//! The integer members of such a type, in outside memory, are private cells. They keep their values
//! while code outside runs, as the elements of one of the program's own arrays do.

use psi_ir::{Type, TypeId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Layout, NodeId};

/// The private cells of a program.
#[derive(Default)]
pub(crate) struct Opaque {
    private: FxHashSet<NodeId>,
    /// For a member of an escaped object: the private cells that stand for it once a client passes
    /// it back.
    twins: FxHashMap<NodeId, Vec<NodeId>>,
    /// Each type that has private cells, with those.
    pub(crate) records: Vec<(TypeId, Vec<NodeId>)>,
}

impl Opaque {
    /// `lent` are the nodes whose own addresses are passed out.
    pub(super) fn new(layout: &Layout<'_>, types: &[TypeId], lent: &FxHashSet<NodeId>) -> Opaque {
        let mut opaque = Opaque::default();
        for &ty in types {
            if let Some(view) = layout.view_of(layout.outside, ty) {
                opaque.add(layout, ty, view, lent);
            }
        }
        opaque
    }

    fn add(&mut self, layout: &Layout<'_>, ty: TypeId, view: NodeId, lent: &FxHashSet<NodeId>) {
        let records = layout.nodes.iter().filter(|(_, node)| node.ty == Some(ty) && node.escaped);
        let records: Vec<Vec<NodeId>> = records.map(|(id, _)| layout.subtree(id)).collect();
        let members = layout.subtree(view);
        if records.iter().any(|record| record.len() != members.len()) {
            return;
        }
        let mut cells = Vec::new();
        for (position, &member) in members.iter().enumerate() {
            let is_integer = layout.nodes[member]
                .ty
                .is_some_and(|ty| matches!(layout.types[ty], Type::Int { .. }));
            let is_shared =
                |record: &Vec<NodeId>| is_lent(layout, record[0], record[position], lent);
            if is_integer && !records.iter().any(is_shared) {
                for own in
                    records.iter().map(|record| record[position]).filter(|&own| own != member)
                {
                    self.twins.entry(own).or_default().push(member);
                }
                cells.push(member);
            }
        }
        self.private.extend(&cells);
        self.records.push((ty, cells));
    }

    pub(crate) fn is_private(&self, cell: NodeId) -> bool {
        self.private.contains(&cell)
    }

    /// The private cells that a write to `cell` may hit too.
    pub(crate) fn twins(&self, cell: NodeId) -> &[NodeId] {
        self.twins.get(&cell).map_or(&[], Vec::as_slice)
    }
}

/// Whether a member of `record` can be written without naming it: by hardware, or through a pointer
/// that was passed out.
fn is_lent(layout: &Layout<'_>, record: NodeId, member: NodeId, lent: &FxHashSet<NodeId>) -> bool {
    let above = layout.ancestors(member).take_while(|&node| node != record);
    let beside = layout.overlapping(member).flat_map(|other| layout.subtree(other));
    let inside = |node: &NodeId| layout.ancestors(*node).any(|above| above == record);
    layout.nodes[member].wild || above.chain(beside.filter(inside)).any(|node| lent.contains(&node))
}

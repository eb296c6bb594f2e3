//! Records that clients hold but never write: the handles of a library.
//!
//! The integer members of such a type, in outside memory, are private cells. They keep their values
//! while code outside runs, as the elements of one of the program's own arrays do. All pointers
//! from outside have one target, so only types tell which writes reach a handle. A record whose
//! pointers change their type therefore gets no private cells.

use psi_formula::Term;
use psi_ir::{Program, Span, Type, TypeId, Types};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Layout, NodeId};

/// The private cells of a program.
#[derive(Default)]
pub(crate) struct Opaque {
    private: FxHashSet<NodeId>,
    /// For a member of any escaped record: the private cells that may be the same place.
    twins: FxHashMap<NodeId, Vec<NodeId>>,
    pub(crate) records: Vec<Handle>,
    /// The places where a pointer to an opaque record changes its type.
    pub(crate) retyped: Vec<Span>,
}

/// A record type with private cells.
pub(crate) struct Handle {
    pub(crate) cells: Vec<NodeId>,
    /// Its size, and those of the records in it and around it.
    pub(crate) sizes: Vec<Term>,
}

impl Opaque {
    pub(super) fn new(program: &Program, layout: &Layout<'_>, records: &[TypeId]) -> Opaque {
        let mut opaque = Opaque::default();
        for &ty in records {
            let Some(view) = layout.view_of(layout.outside, ty) else { continue };
            let related = nested_with(&program.types, ty);
            if let Some(&span) = related.iter().find_map(|other| program.retyped.get(other)) {
                opaque.retyped.push(span);
                continue;
            }
            let cells = unlent_integers(layout, ty, view);
            let sizes = related.iter().filter_map(|&other| program.types.size(other)).cloned();
            opaque.private.extend(&cells);
            opaque.records.push(Handle { cells, sizes: sizes.collect() });
        }
        let mut by_kin: FxHashMap<NodeId, Vec<NodeId>> = FxHashMap::default();
        for &cell in opaque.records.iter().flat_map(|record| &record.cells) {
            by_kin.entry(layout.nodes[cell].kin).or_default().push(cell);
        }
        for (id, node) in layout.nodes.iter().filter(|(_, node)| node.escaped) {
            if let Some(cells) = by_kin.get(&node.kin) {
                opaque.twins.insert(id, cells.iter().copied().filter(|&cell| cell != id).collect());
            }
        }
        opaque
    }

    pub(crate) fn is_private(&self, cell: NodeId) -> bool {
        self.private.contains(&cell)
    }

    /// The private cells that a write to `cell` may hit too.
    pub(crate) fn twins(&self, cell: NodeId) -> &[NodeId] {
        self.twins.get(&cell).map_or(&[], Vec::as_slice)
    }
}

/// `record`, the records that it holds, and those that hold it.
fn nested_with(types: &Types, record: TypeId) -> Vec<TypeId> {
    let parts = |ty: TypeId| match &types[ty] {
        Type::Record { fields, .. } => fields.iter().map(|field| field.ty).collect(),
        Type::Array { element, .. } => vec![*element],
        _ => Vec::new(),
    };
    let (mut inner, mut outer) = (FxHashSet::from_iter([record]), FxHashSet::from_iter([record]));
    let all: Vec<TypeId> = types.ids().collect();
    for (&low, &high) in all.iter().zip(all.iter().rev()) {
        if parts(low).iter().any(|part| outer.contains(part)) {
            outer.insert(low);
        }
        if inner.contains(&high) {
            inner.extend(parts(high));
        }
    }
    let is_nested = |ty: &TypeId| inner.contains(ty) || outer.contains(ty);
    all.into_iter()
        .filter(|&ty| matches!(types[ty], Type::Record { .. }))
        .filter(is_nested)
        .collect()
}

/// The integer members of `view` that are written by name only, in every escaped record of its type.
fn unlent_integers(layout: &Layout<'_>, ty: TypeId, view: NodeId) -> Vec<NodeId> {
    let records = layout.nodes.iter().filter(|(_, node)| node.ty == Some(ty) && node.escaped);
    let records: Vec<Vec<NodeId>> = records.map(|(id, _)| layout.subtree(id)).collect();
    let members = layout.subtree(view);
    if records.iter().any(|record| record.len() != members.len()) {
        return Vec::new();
    }
    let is_private = |&(position, &member): &(usize, &NodeId)| {
        layout.nodes[member].ty.is_some_and(|ty| matches!(layout.types[ty], Type::Int { .. }))
            && !records.iter().any(|record| is_lent(layout, record[0], record[position]))
    };
    members.iter().enumerate().filter(is_private).map(|(_, &member)| member).collect()
}

/// Whether a member of `record` can be written without naming it: by hardware, or through a pointer
/// that was passed out.
fn is_lent(layout: &Layout<'_>, record: NodeId, member: NodeId) -> bool {
    let above = layout.ancestors(member).take_while(|&node| node != record);
    let beside = layout.overlapping(member).flat_map(|other| layout.subtree(other));
    let inside = |node: &NodeId| layout.ancestors(*node).any(|above| above == record);
    layout.nodes[member].wild
        || above.chain(beside.filter(inside)).any(|node| layout.nodes[node].lent)
}

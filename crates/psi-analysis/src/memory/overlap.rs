//! Which parts of a union or a block share bytes.

use psi_ir::TypeId;

use super::views::Position;
use super::{Layout, NodeId, Object};

/// The bytes that something may take. Where parameters decide them, the range is open.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Bytes {
    pub(crate) start: u64,
    pub(crate) end: Option<u64>,
}

impl Bytes {
    pub(super) fn of(start: u64, size: Option<u64>) -> Bytes {
        Bytes { start, end: size.and_then(|size| start.checked_add(size)) }
    }

    pub(super) fn from(start: u64) -> Bytes {
        Bytes { start, end: None }
    }

    /// These bytes of something that takes the `outer` ones.
    fn within(self, outer: Bytes, is_placed: bool) -> Bytes {
        let start = outer.start.saturating_add(self.start);
        let end = self.end.filter(|_| is_placed).and_then(|end| outer.start.checked_add(end));
        Bytes { start, end }
    }

    pub(crate) fn meets(self, other: Bytes) -> bool {
        self.end.is_none_or(|end| other.start < end) && other.end.is_none_or(|end| self.start < end)
    }

    pub(crate) fn covers(self, other: Bytes) -> bool {
        self.start <= other.start && self.end.zip(other.end).is_some_and(|(own, end)| end <= own)
    }
}

/// What a part of one member may hit of another.
#[derive(Clone, Copy)]
enum Reach {
    Bytes(Bytes),
    /// What follows a block's header.
    Data,
}

/// A part of another member that shares bytes with a node.
#[derive(Clone, Copy)]
pub(crate) struct Overlap {
    pub(crate) node: NodeId,
    /// The bytes of the first node and of this one, where both lie at one known place.
    pub(crate) places: Option<[Bytes; 2]>,
}

impl Layout<'_> {
    /// The leaves and arrays in the other members of the unions and blocks around `node` that may
    /// share a byte with it. The views of outside memory are left out: they are too many to list,
    /// and have an epoch instead.
    pub(crate) fn overlaps(&self, node: NodeId) -> Vec<Overlap> {
        let mut found = Vec::new();
        self.visit_overlaps(node, &mut |overlap, is_leaf| found.extend(is_leaf.then_some(overlap)));
        found
    }

    pub(crate) fn overlapping(&self, node: NodeId) -> impl Iterator<Item = NodeId> + use<> {
        self.overlaps(node).into_iter().map(|overlap| overlap.node)
    }

    /// Every node that shares a byte with `node`, at any level.
    pub(super) fn sharing(&self, node: NodeId) -> Vec<NodeId> {
        let mut found = self.subtree(node);
        found.extend(self.ancestors(node).skip(1));
        if self.nodes[node].sealed {
            return found;
        }
        let is_open = |it: &NodeId| !self.nodes[*it].sealed;
        self.visit_overlaps(node, &mut |overlap, is_leaf| match is_leaf {
            true => found.extend(self.subtree(overlap.node).into_iter().filter(is_open)),
            false => found.push(overlap.node),
        });
        found
    }

    fn visit_overlaps(&self, node: NodeId, visit: &mut impl FnMut(Overlap, bool)) {
        let (mut bytes, mut is_exact) = (self.own_bytes(node), true);
        for member in self.ancestors(node) {
            let own = &self.nodes[member];
            let Some(parent) = own.parent.map(|parent| &self.nodes[parent]) else { return };
            if member != node {
                is_exact &= !self.is_array(member);
                bytes = match self.is_array(member) {
                    true => self.own_bytes(member),
                    false => bytes.within(own.bytes, self.is_placed(member)),
                };
            }
            if !parent.overlay || (parent.object == Object::Outside && parent.parent.is_none()) {
                continue;
            }
            let has_header = !self.headless.contains(&own.root);
            for &other in parent.children.iter().filter(|&&other| other != member) {
                let reach = match (self.is_data_view(member), self.is_data_view(other)) {
                    (true, false) if has_header => Reach::Data,
                    (false, true) if has_header && bytes.end.is_some() => continue,
                    _ => Reach::Bytes(bytes),
                };
                self.descend(other, self.own_bytes(other), (reach, is_exact), visit);
            }
        }
    }

    fn descend(
        &self,
        node: NodeId,
        bytes: Bytes,
        (reach, is_exact): (Reach, bool),
        visit: &mut impl FnMut(Overlap, bool),
    ) {
        let places = match reach {
            Reach::Bytes(hit) if hit.meets(bytes) => Some([hit, bytes]),
            Reach::Data if bytes.end.is_none() => None,
            Reach::Bytes(_) | Reach::Data => return,
        };
        let places = places.filter(|it| is_exact && it.iter().all(|bytes| bytes.end.is_some()));
        let children = &self.nodes[node].children;
        let is_leaf = children.is_empty() || self.is_array(node);
        visit(Overlap { node, places }, is_leaf);
        let is_placed = bytes.end.is_some() || self.is_placed_throughout(node);
        for &child in children.iter().filter(|_| !is_leaf) {
            let inner = self.nodes[child].bytes.within(bytes, is_placed);
            crate::deep(|| self.descend(child, inner, (reach, is_exact), visit));
        }
    }

    /// The bytes that all the objects of `node` take in its parent.
    fn own_bytes(&self, node: NodeId) -> Bytes {
        let own = &self.nodes[node];
        if own.position == Position::Start { own.bytes } else { Bytes::from(0) }
    }

    /// Whether `node` has several objects in one element of its parent.
    pub(crate) fn is_array(&self, node: NodeId) -> bool {
        let own = &self.nodes[node];
        if self.is_view(node) { own.position != Position::Start } else { own.repeated }
    }

    fn is_placed(&self, node: NodeId) -> bool {
        self.nodes[node].offset.as_number().is_some()
    }

    fn is_placed_throughout(&self, node: NodeId) -> bool {
        self.ancestors(node).all(|it| self.is_placed(it))
    }

    /// The end of the last part of `node` whose end is known.
    pub(super) fn known_end(&self, node: NodeId) -> u64 {
        let own = &self.nodes[node];
        let inner = || own.children.iter().map(|&it| crate::deep(|| self.known_end(it))).max();
        let is_open = own.bytes.end.is_none() && self.is_placed(node) && !self.is_array(node);
        own.bytes.end.or_else(|| Some(own.bytes.start + inner().filter(|_| is_open)?)).unwrap_or(0)
    }

    /// The least part of one element of `node` that holds an object of `ty` at `offset`, and
    /// whether it starts there. `None` if the object does not end inside `node`.
    pub(super) fn part_at(&self, node: NodeId, offset: u64, ty: TypeId) -> Option<(NodeId, bool)> {
        let wanted = Bytes::of(offset, self.extent(ty));
        let size = self.nodes[node].ty.and_then(|own| self.extent(own));
        if size.zip(wanted.end).is_some_and(|(size, end)| end > size) {
            return None;
        }
        let own = &self.nodes[node];
        let child = own.children.iter().find(|&&it| self.nodes[it].bytes.covers(wanted));
        let is_it = offset == 0 && own.declared == Some(ty);
        match child.filter(|_| !is_it && !own.overlay) {
            Some(&child) if self.nodes[child].repeated => {
                Some((child, self.nodes[child].bytes.start == offset))
            }
            Some(&child) => self.part_at(child, offset - self.nodes[child].bytes.start, ty),
            None => Some((node, offset == 0)),
        }
    }
}

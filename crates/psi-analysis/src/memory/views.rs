//! Untyped memory, and the types that it is used at.
//!
//! An allocated block, a pool of bytes and outside memory each have a view for every such type.
//! The views of one block share their storage, as the members of a union do.
//!
//! Many blocks are a header with data behind it, as in `data = (uint8_t *)(packet + 1)`. A write
//! to the data must not cost the header its pointers. So in such a block, the views that may lie
//! anywhere are taken to lie behind the header, and the index check of each access proves that.
//!
//! Likewise a pointer that is kept among data must not turn into any pointer at all. It is sealed:
//! it holds what was stored to it, and its read is not proved if other data is written around it.

use psi_ir::{Type, TypeId};

use super::layout::NODES_PER_OBJECT;
use super::{Layout, NodeId, Object, Target};

/// Where the objects of a view lie in their block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Position {
    /// There is one, at the start.
    Start,
    /// They are an array from the start.
    Elements,
    /// Each lies at any offset: the records that are carved out of bytes.
    Floating,
}

impl Layout<'_> {
    /// Makes sure that untyped memory at `target` has a view as `ty`.
    pub(super) fn view(&mut self, target: Target, ty: TypeId) {
        let ty = self.innermost(ty);
        if self.is_untyped(target.node)
            && !target.blurred
            && self.view_of(target.node, ty).is_none()
        {
            let view = self.add_view(target.node, ty);
            self.nodes[view].repeated = !self.has_room_for_one(target.node, ty);
            if self.types.int(ty).is_some() {
                self.nodes[view].position = Position::Elements;
            }
        }
    }

    /// The view of records that lie anywhere in the block of `target`, if that points into its bytes.
    pub(super) fn floating_view(&mut self, target: Target, record: TypeId) -> Option<NodeId> {
        let root = self.nodes[target.node].root;
        let is_bytes = self.is_bytes(target.node) || (target.node == root && target.blurred);
        (is_bytes && self.is_block(root)).then_some(())?;
        Some(self.known_floating_view(root, record).unwrap_or_else(|| {
            let view = self.add_view(root, record);
            let node = &mut self.nodes[view];
            (node.position, node.repeated, node.laid_over) = (Position::Floating, true, true);
            for member in self.subtree(view) {
                let is_one =
                    self.ancestors(member).all(|it| it == view || !self.nodes[it].repeated);
                self.nodes[member].sealed = is_one && self.is_pointer(member);
            }
            view
        }))
    }

    pub(super) fn known_floating_view(&self, root: NodeId, record: TypeId) -> Option<NodeId> {
        let mut views = self.nodes[root].children.iter().copied();
        views.find(|&it| self.is_floating(it) && self.nodes[it].ty == Some(record))
    }

    fn add_view(&mut self, root: NodeId, ty: TypeId) -> NodeId {
        let limit = self.nodes.len() + NODES_PER_OBJECT;
        let view = self.grow(self.nodes[root].object, Some(root), Some(ty), limit);
        self.nodes[root].children.push(view);
        view
    }

    fn is_untyped(&self, node: NodeId) -> bool {
        let node = &self.nodes[node];
        node.ty.is_none() && !matches!(node.object, Object::Fixed | Object::Function(_))
    }

    /// Whether `node` is the root of an allocated block or of a pool.
    pub(crate) fn is_block(&self, node: NodeId) -> bool {
        self.is_untyped(node) && node != self.outside
    }

    /// Whether `node` is a view of a block.
    pub(crate) fn is_view(&self, node: NodeId) -> bool {
        self.nodes[node].parent.is_some_and(|parent| self.is_block(parent))
    }

    /// Whether `node` is a view of a block as integers.
    pub(super) fn is_bytes(&self, node: NodeId) -> bool {
        self.is_view(node) && self.nodes[node].ty.is_some_and(|ty| self.types.int(ty).is_some())
    }

    fn is_pointer(&self, node: NodeId) -> bool {
        self.nodes[node].ty.is_some_and(|ty| matches!(self.types[ty], Type::Pointer { .. }))
    }

    /// Whether a write through another view may have hit a sealed pointer.
    pub(crate) fn is_contested(&self, cell: NodeId) -> bool {
        let (root, own) = (self.nodes[cell].root, self.view_around(cell));
        let may_hit = |view: NodeId| self.is_data_view(view) || self.headless.contains(&root);
        let views = self.nodes[root].children.iter().copied();
        let mut others = views.filter(|&view| Some(view) != own && may_hit(view)).chain([root]);
        self.nodes[cell].sealed && others.any(|it| self.written.contains(&it))
    }

    fn is_floating(&self, node: NodeId) -> bool {
        self.nodes[node].position == Position::Floating
    }

    /// Whether `node` is a view that holds what follows a header, if its block has one.
    pub(super) fn is_data_view(&self, node: NodeId) -> bool {
        self.is_bytes(node) || self.is_floating(node)
    }

    /// Whether `node` is part of a record that lies at any offset of its block.
    pub(crate) fn floats(&self, node: NodeId) -> bool {
        self.ancestors(node).any(|it| self.is_floating(it))
    }

    /// Whether a target in another object may stand for a place in this one.
    pub(crate) fn has_stand_ins(&self, root: NodeId) -> bool {
        self.partly_escaped.contains(&root) || self.relinked.contains(&root)
    }

    /// Whether untyped memory cannot hold two of `ty`.
    fn has_room_for_one(&self, root: NodeId, ty: TypeId) -> bool {
        let exact =
            self.block_sizes.get(&root).is_some_and(|size| Some(size) == self.types.size(ty));
        root != self.outside && (exact || self.is_flexible(ty))
    }

    pub(super) fn view_of(&self, root: NodeId, ty: TypeId) -> Option<NodeId> {
        let mut views = self.nodes[root].children.iter().copied();
        views.find(|&view| self.holds(view, ty) && !self.is_floating(view))
    }

    /// The view of untyped memory that holds `node`.
    pub(crate) fn view_around(&self, node: NodeId) -> Option<NodeId> {
        let below_root = self.ancestors(node).take_while(|&it| self.nodes[it].parent.is_some());
        below_root.last().filter(|_| self.is_untyped(self.nodes[node].root))
    }

    /// The view of outside memory that holds `node`.
    pub(crate) fn outside_view(&self, node: NodeId) -> Option<NodeId> {
        if self.nodes[node].object == Object::Outside { self.view_around(node) } else { None }
    }

    /// Whether a block may be a header with data behind it: a record with a pointer starts it, is
    /// not all of it, and appears nowhere else in it.
    pub(super) fn may_have_header(&self, root: NodeId) -> bool {
        let views = || self.nodes[root].children.iter().copied();
        let headers = || views().filter(|&it| !self.is_data_view(it));
        let is_header = |view: NodeId| {
            let node = &self.nodes[view];
            let size = node.ty.and_then(|ty| self.types.size(ty));
            node.position == Position::Start
                && self.block_sizes.get(&root).is_none_or(|block| Some(block) != size)
                && !views().any(|other| self.is_floating(other) && self.nodes[other].ty == node.ty)
        };
        headers().all(is_header)
            && headers().any(|view| self.cells(view).any(|it| self.is_pointer(it)))
    }

    /// The bytes at the start of its block that an access through `target` must stay behind.
    pub(crate) fn header_bytes(&self, target: Target) -> Option<u64> {
        let root = self.nodes[target.node].root;
        (self.is_data_view(target.node) && !self.headless.contains(&root)).then_some(())?;
        let views = self.nodes[root].children.iter().filter(|&&it| !self.is_data_view(it));
        views.map(|&view| self.known_end(view)).max()
    }
}

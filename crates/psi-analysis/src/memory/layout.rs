//! Objects as trees of members.
//! A scalar leaf is a cell; the elements of an array share their nodes.

use psi_formula::Term;
use psi_ir::{Field, FunctionId, GlobalId, LocalId, Table, Type, TypeId, Types};

use rustc_hash::FxHashMap;

use super::{InstanceId, Target};

psi_ir::id! {
    /// An object or one of its members.
    pub(crate) NodeId
}

/// An object has at most this many nodes. The members past them are not tracked.
const NODES_PER_OBJECT: usize = 20_000;

/// What a tree stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Object {
    Global(GlobalId),
    Local(InstanceId, LocalId),
    /// Every block from one allocating statement, named by the register that receives it.
    Heap {
        instance: InstanceId,
        register: LocalId,
        zeroed: bool,
    },
    Function(FunctionId),
    /// All the memory that pointers from code that is not given lead to.
    Outside,
    /// Hardware at fixed addresses.
    Fixed,
}

/// An object or member. An array and its innermost elements are one node.
pub(crate) struct Node {
    pub(crate) object: Object,
    pub(crate) root: NodeId,
    pub(crate) parent: Option<NodeId>,
    /// The fields of a record, or the types that untyped memory is viewed at.
    pub(crate) children: Vec<NodeId>,
    /// The type of one element. `None` for untyped memory.
    pub(crate) ty: Option<TypeId>,
    /// The type with its array dimensions.
    pub(crate) declared: Option<TypeId>,
    /// The offset in one element of the parent.
    pub(crate) offset: Term,
    /// Whether it starts at the first bit of its parent.
    pub(super) leading: bool,
    /// Whether it is an array, or a view of untyped memory that may hold several.
    pub(crate) repeated: bool,
    /// For a view of outside memory: whether it is laid over objects of another type.
    pub(crate) laid_over: bool,
    /// Whether the children share their storage.
    overlay: bool,
    /// Whether it is a scalar whose value is tracked.
    pub(crate) cell: bool,
    /// The first node that is the same member of the same record type, in any object.
    /// A pointer member whose address is passed out is kin to the pointers that are no members.
    pub(crate) kin: NodeId,
    /// Whether code that is not given can reach it.
    pub(crate) escaped: bool,
    /// Whether its own address has been passed out.
    pub(crate) lent: bool,
    /// Whether hardware can reach it, and so change it at any time.
    pub(crate) wild: bool,
}

/// A record type, and the position of one of its fields.
pub(super) type Member = (TypeId, usize);

/// The trees of all objects.
pub(crate) struct Layout<'p> {
    pub(crate) types: &'p Types,
    pub(crate) nodes: Table<NodeId, Node>,
    /// The root of outside memory.
    pub(super) outside: NodeId,
    /// The size of each allocated block where that is a constant.
    pub(super) block_sizes: FxHashMap<NodeId, Term>,
    /// The first node for each member of each record type, and under `None` for what is no member.
    pub(super) kin: FxHashMap<(Option<Member>, Option<TypeId>), NodeId>,
}

impl<'p> Layout<'p> {
    pub(super) fn new(types: &'p Types) -> Layout<'p> {
        let mut layout = Layout {
            types,
            nodes: Table::default(),
            outside: psi_ir::Id::at(0),
            block_sizes: FxHashMap::default(),
            kin: FxHashMap::default(),
        };
        layout.outside = layout.add(Object::Outside, None);
        layout.nodes[layout.outside].escaped = true;
        layout
    }

    /// Adds an object, untyped where `ty` is `None`.
    pub(super) fn add(&mut self, object: Object, ty: Option<TypeId>) -> NodeId {
        self.grow(object, None, ty, self.nodes.len() + NODES_PER_OBJECT)
    }

    fn grow(
        &mut self,
        object: Object,
        parent: Option<NodeId>,
        declared: Option<TypeId>,
        limit: usize,
    ) -> NodeId {
        let types = self.types;
        let ty = declared.map(|declared| self.innermost(declared));
        let shape = ty.map(|ty| &types[ty]);
        let id = psi_ir::Id::at(self.nodes.len());
        let member = parent
            .and_then(|parent| Some((self.nodes[parent].ty?, self.nodes[parent].children.len())));
        let kin = *self.kin.entry((member, ty)).or_insert(id);
        self.nodes.push(Node {
            kin,
            object,
            root: parent.map_or(id, |parent| self.nodes[parent].root),
            parent,
            children: Vec::new(),
            ty,
            declared,
            offset: Term::ZERO,
            leading: true,
            repeated: ty != declared,
            laid_over: false,
            overlay: matches!(shape, None | Some(Type::Record { union: true, .. })),
            cell: matches!(
                shape,
                Some(Type::Int { .. } | Type::Pointer { .. } | Type::Float { .. })
            ),
            escaped: parent.is_some_and(|parent| self.nodes[parent].escaped),
            lent: false,
            wild: parent.is_some_and(|parent| self.nodes[parent].wild),
        });
        if let Some(Type::Record { fields, .. }) = shape
            && self.nodes.len() + fields.len() <= limit
        {
            for field in fields {
                let child = crate::deep(|| self.grow(object, Some(id), Some(field.ty), limit));
                self.nodes[child].offset = field.offset.clone();
                self.nodes[child].leading = field.offset == Term::ZERO && field.bit == 0;
                self.nodes[id].children.push(child);
            }
        }
        id
    }

    /// The type without its array dimensions.
    pub(crate) fn innermost(&self, mut ty: TypeId) -> TypeId {
        while let Type::Array { element, .. } = self.types[ty] {
            ty = element;
        }
        ty
    }

    /// Makes sure that untyped memory at `target` has a view as an array of `ty`.
    pub(super) fn view(&mut self, target: Target, ty: TypeId) {
        let node = &self.nodes[target.node];
        let ty = self.innermost(ty);
        let viewable =
            matches!(node.object, Object::Heap { .. } | Object::Outside) && node.ty.is_none();
        if viewable && !target.blurred && self.view_of(target.node, ty).is_none() {
            let view = self.grow(
                node.object,
                Some(target.node),
                Some(ty),
                self.nodes.len() + NODES_PER_OBJECT,
            );
            self.nodes[view].repeated = !self.has_room_for_one(target.node, ty);
            self.nodes[target.node].children.push(view);
        }
    }

    /// Whether untyped memory cannot hold two of `ty`.
    fn has_room_for_one(&self, root: NodeId, ty: TypeId) -> bool {
        let exact =
            self.block_sizes.get(&root).is_some_and(|size| Some(size) == self.types.size(ty));
        root != self.outside && (exact || self.is_flexible(ty))
    }

    /// Whether `ty` is a record that ends in a flexible member.
    pub(crate) fn is_flexible(&self, ty: TypeId) -> bool {
        let is_open =
            |field: &Field| matches!(self.types[field.ty], Type::Array { length: None, .. });
        matches!(&self.types[ty], Type::Record { fields, .. } if fields.last().is_some_and(is_open))
    }

    pub(super) fn view_of(&self, root: NodeId, ty: TypeId) -> Option<NodeId> {
        self.nodes[root].children.iter().copied().find(|&view| self.holds(view, ty))
    }

    /// Whether an element of `node` can be read and written as a `ty`.
    pub(super) fn holds(&self, node: NodeId, ty: TypeId) -> bool {
        let whole_bytes = |ty: TypeId| match self.types[ty] {
            Type::Int { values, bytes } => (u32::from(values.bits) == 8 * bytes).then_some(bytes),
            _ => None,
        };
        self.nodes[node].ty.is_some_and(|own| {
            own == ty || (whole_bytes(own).is_some() && whole_bytes(own) == whole_bytes(ty))
        })
    }

    /// Whether every bit of an element of `node` belongs to one of its members.
    pub(crate) fn has_no_padding(&self, node: NodeId) -> bool {
        let Some(Type::Record { fields, bytes, union, .. }) =
            self.nodes[node].ty.map(|ty| &self.types[ty])
        else {
            return true;
        };
        let eight = Term::number(8);
        let mut bits = fields.iter().map(|field| match self.types[field.ty] {
            Type::Int { values, .. } => Term::number(values.bits),
            _ => self.types.size(field.ty).map_or(Term::ZERO, |size| size * &eight),
        });
        let whole = bytes * &eight;
        if *union {
            bits.any(|bits| bits == whole)
        } else {
            bits.fold(Term::ZERO, |sum, bits| &sum + &bits) == whole
        }
    }

    /// `node` and everything below it.
    pub(crate) fn subtree(&self, node: NodeId) -> Vec<NodeId> {
        let mut found = vec![node];
        let mut next = 0;
        while let Some(&node) = found.get(next) {
            found.extend(&self.nodes[node].children);
            next += 1;
        }
        found
    }

    /// The cells at or below `node`.
    pub(crate) fn cells(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.subtree(node).into_iter().filter(|&node| self.nodes[node].cell)
    }

    /// `node` and everything above it.
    pub(crate) fn ancestors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent)
    }

    /// The other members of the unions and blocks around `node`. The views of outside memory are
    /// left out: they are too many to list, and have an epoch instead.
    pub(crate) fn overlapping(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.ancestors(node).flat_map(move |member| {
            let parent = self.nodes[member].parent.map(|parent| &self.nodes[parent]);
            let overlay =
                parent.filter(|p| p.overlay && (p.object != Object::Outside || p.parent.is_some()));
            overlay
                .into_iter()
                .flat_map(|parent| &parent.children)
                .copied()
                .filter(move |&other| other != member)
        })
    }

    /// What a holder of a pointer to `node` can reach: the unions around it, and from a record its
    /// whole object.
    pub(super) fn reach(&self, node: NodeId) -> NodeId {
        if !self.nodes[node].children.is_empty() {
            return self.nodes[node].root;
        }
        self.ancestors(node).filter(|&above| self.nodes[above].overlay).last().unwrap_or(node)
    }

    /// The view of outside memory that holds `node`.
    pub(crate) fn outside_view(&self, node: NodeId) -> Option<NodeId> {
        let below_root =
            self.ancestors(node).take_while(|&above| self.nodes[above].parent.is_some());
        if self.nodes[node].object == Object::Outside { below_root.last() } else { None }
    }
}

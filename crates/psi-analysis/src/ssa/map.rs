//! A persistent map from small indices.
//! Copies are free, and comparing two costs only their differences.

use std::marker::PhantomData;
use std::rc::Rc;

use psi_ir::Id;

const BITS: u32 = 3;
const WIDTH: usize = 1 << BITS;

#[derive(Clone)]
enum Node<V> {
    Branch([Link<V>; WIDTH]),
    Leaf([Option<V>; WIDTH]),
}

type Link<V> = Option<Rc<Node<V>>>;

/// A radix tree that grows at the root.
#[derive(Clone)]
pub(crate) struct Map<K, V> {
    root: Link<V>,
    /// The number of branch levels.
    height: u32,
    key: PhantomData<K>,
}

impl<K, V> Default for Map<K, V> {
    fn default() -> Self {
        Map { root: None, height: 0, key: PhantomData }
    }
}

fn digit(key: usize, level: u32) -> usize {
    (key >> (BITS * level)) % WIDTH
}

impl<K: Id, V: Clone + PartialEq> Map<K, V> {
    pub(crate) fn get(&self, key: K) -> Option<&V> {
        let key = key.position();
        let mut level = self.height;
        let mut node = self.root.as_deref()?;
        if key >> (BITS * (level + 1)) != 0 {
            return None;
        }
        loop {
            match node {
                Node::Leaf(values) => return values[digit(key, 0)].as_ref(),
                Node::Branch(children) => node = children[digit(key, level)].as_deref()?,
            }
            level -= 1;
        }
    }

    pub(crate) fn insert(&mut self, key: K, value: V) {
        *self.slot(key.position()) = Some(value);
    }

    pub(crate) fn remove(&mut self, key: K) {
        if self.get(key).is_some() {
            *self.slot(key.position()) = None;
        }
    }

    fn slot(&mut self, key: usize) -> &mut Option<V> {
        while key >> (BITS * (self.height + 1)) != 0 {
            self.grow();
        }
        let mut link = &mut self.root;
        let mut level = self.height;
        loop {
            let empty = || {
                Rc::new(if level == 0 {
                    Node::Leaf(Default::default())
                } else {
                    Node::Branch(Default::default())
                })
            };
            match Rc::make_mut(link.get_or_insert_with(empty)) {
                Node::Leaf(values) => return &mut values[digit(key, 0)],
                Node::Branch(children) => link = &mut children[digit(key, level)],
            }
            level -= 1;
        }
    }

    fn grow(&mut self) {
        self.height += 1;
        if self.root.is_some() {
            let mut children: [Link<V>; WIDTH] = Default::default();
            children[0] = self.root.take();
            self.root = Some(Rc::new(Node::Branch(children)));
        }
    }

    /// Appends the keys at which the maps differ, in order.
    pub(crate) fn differences(&self, other: &Self, keys: &mut Vec<K>) {
        let (mut a, mut b) = (self.clone(), other.clone());
        while a.height != b.height {
            if a.height < b.height { a.grow() } else { b.grow() }
        }
        compare(&a.root, &b.root, 0, keys);
    }
}

fn compare<K: Id, V: PartialEq>(a: &Link<V>, b: &Link<V>, prefix: usize, keys: &mut Vec<K>) {
    let nodes = [a.as_deref(), b.as_deref()];
    if nodes[0].map(std::ptr::from_ref) == nodes[1].map(std::ptr::from_ref) {
        return;
    }
    for digit in 0..WIDTH {
        let [x, y] = nodes.map(|node| match node {
            Some(Node::Leaf(values)) => (values[digit].as_ref(), &None),
            Some(Node::Branch(children)) => (None, &children[digit]),
            None => (None, &None),
        });
        if x.0 != y.0 {
            keys.push(K::at(prefix * WIDTH + digit));
        }
        compare(x.1, y.1, prefix * WIDTH + digit, keys);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ssa::AtomId;

    #[test]
    fn a_copy_differs_exactly_where_it_was_changed() {
        let mut original = Map::<AtomId, usize>::default();
        (0..100).for_each(|key| original.insert(AtomId::at(key), key));
        let mut copy = original.clone();
        copy.insert(AtomId::at(7), 7);
        copy.insert(AtomId::at(9), 0);
        copy.remove(AtomId::at(64));
        copy.insert(AtomId::at(70_000), 1);
        let mut keys = Vec::new();
        original.differences(&copy, &mut keys);
        assert_eq!(keys, [9, 64, 70_000].map(AtomId::at));
        assert_eq!(original.get(AtomId::at(9)), Some(&9));
        assert_eq!(original.get(AtomId::at(70_000)), None);
    }
}

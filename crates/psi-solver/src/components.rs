//! Strongly connected components, by Tarjan's algorithm without recursion.

use crate::graph::NONE;

/// Components in an order where each comes after those that it has edges to.
#[derive(Default)]
pub(crate) struct Components {
    members: Vec<u32>,
    /// Where each component ends in `members`, and whether it has a cycle.
    ends: Vec<(u32, bool)>,
}

impl Components {
    /// Each component's members, and whether it has a cycle.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&[u32], bool)> {
        let mut start = 0;
        self.ends.iter().map(move |&(end, cyclic)| {
            let members = &self.members[start..end as usize];
            start = end as usize;
            (members, cyclic)
        })
    }
}

struct Frame {
    vertex: u32,
    number: u32,
    /// How many of its edges have been followed.
    followed: u32,
    loops: bool,
}

/// Scratch space for searches.
#[derive(Default)]
pub(crate) struct Search {
    /// 0 for a vertex that has not been seen, and `NONE` for one whose component is complete.
    low: Vec<u32>,
    frames: Vec<Frame>,
    open: Vec<u32>,
}

impl Search {
    /// Finds the components that `roots` reach, in time proportional to their size. Members are in
    /// depth-first finishing order.
    ///
    /// The edges of a vertex are those of `targets` that `keep` accepts, given the vertex, the
    /// place among its targets, and the target. A target that is `NONE` is never kept.
    pub(crate) fn run<'a>(
        &mut self,
        vertices: usize,
        roots: impl IntoIterator<Item = u32>,
        targets: impl Fn(u32) -> &'a [u32],
        keep: impl Fn(u32, usize, u32) -> bool,
        found: &mut Components,
    ) {
        self.low.resize(self.low.len().max(vertices), 0);
        found.members.clear();
        found.ends.clear();
        let mut count = 0;
        for root in roots {
            let mut entering = (self.low[root as usize] == 0).then_some(root);
            while entering.is_some() || !self.frames.is_empty() {
                if let Some(vertex) = entering {
                    count += 1;
                    self.low[vertex as usize] = count;
                    self.frames.push(Frame { vertex, number: count, followed: 0, loops: false });
                }
                entering = self.advance(&targets, &keep, found);
            }
        }
        for &member in &found.members {
            self.low[member as usize] = 0;
        }
    }

    /// Gives the next unseen successor of the top frame, or else finishes that frame.
    #[inline]
    fn advance<'a>(
        &mut self,
        targets: impl Fn(u32) -> &'a [u32],
        keep: impl Fn(u32, usize, u32) -> bool,
        found: &mut Components,
    ) -> Option<u32> {
        let frame = self.frames.last_mut()?;
        let vertex = frame.vertex as usize;
        for &target in &targets(frame.vertex)[frame.followed as usize..] {
            if target != NONE && keep(frame.vertex, frame.followed as usize, target) {
                match self.low[target as usize] {
                    0 => return Some(target),
                    low => self.low[vertex] = self.low[vertex].min(low),
                }
                frame.loops |= target == frame.vertex;
            }
            frame.followed += 1;
        }
        let Frame { number, loops, .. } = self.frames.pop()?;
        self.open.push(vertex as u32);
        if self.low[vertex] == number {
            let earlier = self.open.iter().rposition(|&other| self.low[other as usize] < number);
            let start = earlier.map_or(0, |place| place + 1);
            let cyclic = loops || self.open.len() - start > 1;
            for member in self.open.drain(start..) {
                self.low[member as usize] = NONE;
                found.members.push(member);
            }
            found.ends.push((found.members.len() as u32, cyclic));
        }
        None
    }
}

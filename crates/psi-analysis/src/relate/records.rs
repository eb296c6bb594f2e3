//! Relations between the members of a record, which hold in each element of an array.
//!
//! `length - capacity <= 0` in every queue is one bound on the *contents* of two cells: the most that
//! the form is at any one address. A write either hits that address or leaves it as it was, so the
//! bound follows the contents back through their writes and joins. Only the state where it is asked
//! for counts, so a function may break the relation between two of its writes. Parallel arrays, whose
//! elements lie a fixed distance apart, are related in the same way.

use super::cases::Case;
use super::flags::Flag;
use super::rows::Row;
use super::{Question, Relations};
use crate::encode::Bound;
use crate::ssa::{AtomId, Definition, Form, Graph, PointId, Terms, coefficient, combine};

/// The most members in one relation.
const MEMBERS: usize = 4;
/// The most tested members that are tried as one more.
const PARTNERS: usize = 2;

/// A multiple of the element of `contents` that lies at `offset` from the record.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Member {
    contents: Form,
    /// It has one value for the whole run.
    offset: Form,
    coefficient: i128,
}

impl Member {
    /// `None` where all elements have one value, which `contents` then is.
    fn atom(&self, graph: &Graph) -> Option<AtomId> {
        self.contents.as_atom().filter(|&atom| graph.atoms[atom].many)
    }

    fn with(&self, contents: &Form) -> Member {
        Member { contents: contents.clone(), ..self.clone() }
    }
}

/// The members that `terms` were read from, if they are elements of one record.
fn members(graph: &Graph, terms: &Terms) -> Option<Vec<Member>> {
    let (_, first) = graph.element(terms.first()?.0)?;
    let member = |&(atom, coefficient): &(AtomId, i128)| {
        let (contents, address) = graph.element(atom)?;
        Some(Member { contents: Form::atom(contents), offset: address - first, coefficient })
    };
    terms.iter().map(member).collect()
}

impl Relations<'_, '_> {
    /// If `atom` was read from a record: adds the bounds that would cancel its members in a row.
    /// Says whether there were any.
    pub(super) fn add_record(&mut self, case: &mut Case, atom: AtomId) -> bool {
        let (graph, at) = (self.graph, case.point());
        let is_element = graph.element(atom).is_some();
        let is_read = is_element || graph.alternatives(atom).is_some();
        if !self.relates_records || !is_read || case.related.contains(&atom) {
            return false;
        }
        case.related.push(atom);
        let is_usable = |&other: &AtomId| {
            !case.eliminated.contains(&other) && graph.dominates(graph.atoms[other].point, at)
        };
        let beside = graph.read_beside(atom).chain(graph.read_through_same(atom).iter().copied());
        let record: Vec<AtomId> = beside.filter(is_usable).collect();
        let tested = record.iter().filter(|&&it| graph.version(it, at).is_some());
        let in_record = |row: &Row| -> Terms {
            let own = row.terms.iter().filter(|(it, _)| row.suggestive && record.contains(it));
            own.map(|&(it, coefficient)| (it, -coefficient)).collect()
        };
        let forms: Vec<Terms> =
            case.rows.rows.iter().map(in_record).filter(|it| !it.is_empty()).collect();
        let mut wanted: Vec<Terms> = Vec::new();
        for own in forms.iter().filter(|it| coefficient(it, atom) != 0) {
            // A cursor is bounded by the count beside it, which only a test mentions.
            let partners = tested.clone().filter(|&&it| coefficient(own, it) == 0).take(PARTNERS);
            let paired = partners.flat_map(|&it| [1, -1].map(|c| combine(own, c, &[(it, 1)])));
            // After `count < capacity`, it is the capacity that must fit the buffer.
            let cancels = |other: &&Terms| other.iter().any(|&(it, c)| coefficient(own, it) == -c);
            let chained = forms.iter().filter(cancels).take(PARTNERS).map(|it| combine(own, 1, it));
            for terms in [own.clone()].into_iter().chain(chained).chain(paired) {
                let is_wanted =
                    coefficient(&terms, atom) != 0 && (2..=MEMBERS).contains(&terms.len());
                if is_wanted && !wanted.contains(&terms) {
                    wanted.push(terms);
                }
            }
        }
        for terms in &wanted {
            let bound = match is_element {
                true => members(graph, terms).map(|members| self.joint(members, at)),
                false => self.greatest_alternative(terms, at),
            };
            if let Some(bound) = bound {
                let row = Row { terms: terms.clone(), bound, suggestive: false };
                case.rows.add(row, &mut self.encoder.dag);
            }
        }
        !wanted.is_empty()
    }

    /// The most that the sum of `members` is in any one record, at a point.
    fn joint(&mut self, members: Vec<Member>, at: PointId) -> Bound {
        let graph = self.graph;
        let (members, uniform): (Vec<_>, Vec<_>) =
            members.into_iter().partition(|it| it.atom(graph).is_some());
        let uniform = self.apart(&uniform, at);
        let related = match latest(graph, &members).filter(|_| members.len() > 1) {
            None => self.apart(&members, at),
            Some((_, atom)) => {
                // No test on the way here says anything of what a join has merged.
                let is_write = matches!(graph.atoms[atom].definition, Definition::Stored { .. });
                let key = (members, if is_write { at } else { graph.atoms[atom].point });
                self.joints.get(&key).copied().unwrap_or_else(|| {
                    let bound = self.ask(Question::Joint(key.0.clone(), key.1), 0, 0);
                    *self.joints.entry(key).or_insert(bound)
                })
            }
        };
        self.encoder.dag.add(related, uniform)
    }

    /// The sum of each member's own bound.
    pub(super) fn apart(&mut self, members: &[Member], at: PointId) -> Bound {
        members.iter().fold(self.encoder.dag.zero(), |sum, member| {
            let own = self.encoder.signed(&member.contents, member.coefficient.signum(), at);
            let own = self.encoder.dag.scale(member.coefficient.abs(), own);
            self.encoder.dag.add(sum, own)
        })
    }

    /// The right side of a joint bound: one step back from the contents that changed last.
    pub(super) fn greatest_joint(&mut self, members: &[Member], at: PointId) -> Bound {
        let graph = self.graph;
        let apart = self.apart(members, at);
        let Some((position, atom)) = latest(graph, members) else { return apart };
        let related = match &graph.atoms[atom].definition {
            Definition::Stored { address, .. } => {
                Some(self.after_write(members, &(address - &members[position].offset), at))
            }
            Definition::Phi(_) => self.at_join(members, graph.atoms[atom].point),
            _ => self.after_call(members),
        };
        let related = related.unwrap_or_else(|| {
            let mut others = members.to_vec();
            let own = self.apart(&[others.remove(position)], at);
            let others = self.joint(others, at);
            self.encoder.dag.add(own, others)
        });
        self.encoder.dag.min(apart, related)
    }

    /// The bound where the last write was to the record at address `record`.
    fn after_write(&mut self, members: &[Member], record: &Form, at: PointId) -> Bound {
        let graph = self.graph;
        let earlier = |member: &Member| match graph.as_store(&member.contents) {
            Some((old, address, _)) if *address == record + &member.offset => member.with(old),
            _ => member.clone(),
        };
        let before: Vec<Member> = members.iter().map(earlier).collect();
        let others = self.joint(before.clone(), at);

        let value = |it: &Member| graph.element_at(&it.contents, &(record + &it.offset), at);
        let (mut read, mut unread) = (Form::number(0), Vec::new());
        for member in members {
            match value(member) {
                Some(value) => read = read.plus_times(member.coefficient, &value),
                None => unread.push(member.clone()),
            }
        }
        let is_whole = unread.is_empty();
        let (read, unread) = (self.sum_at(&read, at), self.joint(unread, at));
        let mut own = self.encoder.dag.add(read, unread);
        // `length--` keeps `length <= capacity`, though nothing reads the capacity.
        let mut changed = members.iter().zip(&before).filter(|(new, old)| new != old);
        let change = changed.try_fold(Form::number(0), |sum, (new, old)| {
            Some(sum.plus_times(new.coefficient, &(&value(new)? - &value(old)?)))
        });
        if let Some(change) = change.filter(|_| !is_whole) {
            let change = self.sum_at(&change, at);
            let moved = self.encoder.dag.add(others, change);
            own = self.encoder.dag.min(own, moved);
        }
        self.encoder.dag.max(others, own)
    }

    fn sum_at(&mut self, form: &Form, at: PointId) -> Bound {
        match form.is_small() {
            true => self.eliminate(form, at, Flag::at(self.graph, at)),
            false => self.encoder.dag.unbounded(),
        }
    }

    fn at_join(&mut self, members: &[Member], join: PointId) -> Option<Bound> {
        let graph = self.graph;
        // The phi of a loop that fills its cell is its own first argument, and has no values before.
        let is_filled = |member: &Member| {
            member.atom(graph).is_some_and(|it| {
                graph.is_phi_of(it, join) && graph.arguments(it).first() == Some(&member.contents)
            })
        };
        let filled = members.iter().filter(|it| is_filled(it)).count();
        (filled == 0 || filled == members.len()).then_some(())?;
        let mut greatest = self.encoder.dag.never();
        for (edge, &from) in graph.predecessors(join).iter().enumerate().skip(filled.min(1)) {
            let on_edge = |it: &Member| Some(it.with(&graph.on_edge(&it.contents, join, edge)?));
            let bound = self.joint(members.iter().map(on_edge).collect::<Option<_>>()?, from);
            let bound = self.encoder.reached(from, bound);
            greatest = self.encoder.dag.max(greatest, bound);
        }
        Some(greatest)
    }

    /// The bound of contents that one call of a shared function has left.
    fn after_call(&mut self, members: &[Member]) -> Option<Bound> {
        let graph = self.graph;
        let (mut place, mut returned) = (None, Vec::new());
        for member in members {
            let atom = &graph.atoms[member.atom(graph)?];
            let Definition::Gathered(values) = &atom.definition else { return None };
            let [(exit, contents)] = values.as_slice() else { return None };
            let own = (atom.point, *exit);
            (atom.point != graph.root() && *place.get_or_insert(own) == own).then_some(())?;
            returned.push(member.with(contents));
        }
        let (_, exit) = place?;
        let bound = self.joint(returned, exit);
        Some(self.encoder.reached(exit, bound))
    }
}

/// The position and contents of the member that changed last. A phi comes before all else at its join.
fn latest(graph: &Graph, members: &[Member]) -> Option<(usize, AtomId)> {
    let atoms = members.iter().enumerate().filter_map(|(at, it)| Some((at, it.atom(graph)?)));
    atoms.max_by_key(|&(_, atom)| {
        let own = &graph.atoms[atom];
        (graph.depth(own.point), !matches!(own.definition, Definition::Phi(_)), atom)
    })
}

//! Points where paths meet, and the phis at them.

use psi_ir::Id;

use super::{
    AtomId, Congruence, Definition, Form, Graph, Interval, JoinKind, Known, PointId, Reason, Step,
};

impl Graph {
    /// The point where `predecessors` meet.
    /// Atoms that every path tested keep the hull of their bounds.
    pub(crate) fn merge(&mut self, predecessors: Vec<PointId>) -> PointId {
        let parent = predecessors
            .iter()
            .copied()
            .reduce(|a, b| self.common_ancestor(a, b))
            .unwrap_or(self.root());
        let gates = self.distinct_gates(&predecessors);
        let exhaustive = gates.contains(&self.points[parent].gate);
        let refined = self.refined_on_all(&predecessors, parent);
        let step = Step::Join {
            kind: JoinKind::Merge,
            predecessors: predecessors.clone(),
            phis: Vec::new(),
        };
        let point = self.step(parent, step, !exhaustive);
        if let ([gate], false) = (gates.as_slice(), exhaustive) {
            self.points[point].gate = *gate;
        }
        for atom in refined {
            self.split_by.insert(atom, point);
            let cases: Vec<_> = predecessors.iter().map(|&from| (from, Form::atom(atom))).collect();
            let known = self.hull_known(&cases);
            if !exhaustive || known != *self.known(atom, parent) {
                self.refine(point, atom, Reason::Cases(cases), known);
            }
        }
        point
    }

    /// The gates of some points, with both sides of a branch replaced by the branch itself.
    pub(crate) fn distinct_gates(&self, points: &[PointId]) -> Vec<PointId> {
        let (mut work, mut gates): (Vec<_>, Vec<_>) =
            (points.iter().map(|&point| self.points[point].gate).collect(), Vec::new());
        while let Some(gate) = work.pop() {
            let pair = self.siblings.get(&gate).and_then(|(other, origin)| {
                Some((gates.iter().position(|g| g == other)?, *origin))
            });
            match pair {
                Some((position, origin)) => {
                    gates.swap_remove(position);
                    work.push(origin);
                }
                None if !gates.contains(&gate) => gates.push(gate),
                None => {}
            }
        }
        gates
    }

    /// The atoms that are defined at `base` and have a newer version at each of `points`.
    pub(super) fn refined_on_all(&self, points: &[PointId], base: PointId) -> Vec<AtomId> {
        let mut atoms = Vec::new();
        if let Some(&nearest) = points.iter().min_by_key(|&&point| self.depth(point)) {
            self.points[nearest].versions.differences(&self.points[base].versions, &mut atoms);
        }
        atoms.retain(|&atom| {
            self.depth(self.atoms[atom].point) <= self.depth(base)
                && points.iter().all(|&point| self.version(atom, point) != self.version(atom, base))
        });
        atoms
    }

    /// What holds of a value that is one of `cases`.
    pub(super) fn hull_known(&self, cases: &[(PointId, Form)]) -> Known {
        let known = |(at, form): &(PointId, Form)| match form.as_atom() {
            Some(atom) => self.known(atom, *at).clone(),
            None => {
                Known { ceilings: self.ceilings(form, *at), ..Known::range(self.range(form, *at)) }
            }
        };
        cases
            .iter()
            .map(known)
            .reduce(|a, b| self.hull_of(&a, &b))
            .unwrap_or(Known::range(Interval::ALL))
    }

    fn hull_of(&self, a: &Known, b: &Known) -> Known {
        // One side's symbolic bound serves for both where it is never below the other side's bound.
        let covers = |wide: &Known, narrow: &Known, sign: i128| {
            let ceiling = wide.ceiling(sign)?;
            let covered = narrow
                .ceiling(sign)
                .is_some_and(|other| self.term_range(&(ceiling - other)).low >= 0)
                || narrow
                    .range
                    .scaled(sign)
                    .upper()
                    .is_some_and(|high| high <= self.term_range(ceiling).low);
            wide.ceilings[usize::from(sign < 0)].clone().filter(|_| covered)
        };
        let misses = |with: &Known, other: &Known| {
            with.hole.clone().filter(|hole| {
                other.hole.as_ref() == Some(hole)
                    || other.range.meet(self.term_range(hole)).is_none()
            })
        };
        Known {
            range: a.range.hull(b.range),
            ceilings: [1, -1].map(|sign| covers(a, b, sign).or_else(|| covers(b, a, sign))),
            hole: misses(a, b).or_else(|| misses(b, a)),
        }
    }

    pub(crate) fn predecessors(&self, join: PointId) -> &[PointId] {
        if let Step::Join { predecessors, .. } = &self.points[join].step {
            predecessors
        } else {
            &[]
        }
    }

    pub(crate) fn phis(&self, join: PointId) -> &[AtomId] {
        if let Step::Join { phis, .. } = &self.points[join].step { phis } else { &[] }
    }

    pub(crate) fn is_phi_of(&self, atom: AtomId, join: PointId) -> bool {
        // Atoms are numbered as they are made, so the list is sorted.
        self.phis(join).binary_search(&atom).is_ok()
    }

    pub(crate) fn join_kind(&self, point: PointId) -> Option<JoinKind> {
        if let Step::Join { kind, .. } = self.points[point].step { Some(kind) } else { None }
    }

    /// A phi's value for each predecessor.
    pub(crate) fn arguments(&self, phi: AtomId) -> &[Form] {
        if let Definition::Phi(arguments) = &self.atoms[phi].definition { arguments } else { &[] }
    }

    /// The values that a choice is one of, each with its point, and whether it counts only if that
    /// is reached.
    pub(crate) fn choices(&self, atom: AtomId) -> Vec<(PointId, &Form, bool)> {
        let own = &self.atoms[atom];
        match &own.definition {
            Definition::Phi(arguments) => self
                .predecessors(own.point)
                .iter()
                .zip(arguments)
                .map(|(&from, form)| (from, form, true))
                .collect(),
            Definition::Gathered(values) => {
                values.iter().map(|(at, form)| (*at, form, true)).collect()
            }
            other => other.sources().into_iter().map(|form| (own.point, form, false)).collect(),
        }
    }

    /// A form at a join, in terms of the values on one of its edges.
    pub(crate) fn on_edge(&self, form: &Form, join: PointId, edge: usize) -> Option<Form> {
        let is_own =
            |atom: AtomId| atom.position() < self.atoms.len() && self.atoms[atom].point == join;
        form.substitute(|atom| is_own(atom).then(|| self.arguments(atom).get(edge)).flatten())
    }

    /// The value at a merge that is `arguments[k]` after predecessor `k`.
    pub(crate) fn phi(&mut self, join: PointId, arguments: Vec<Form>, many: bool) -> Form {
        if arguments.iter().all(|argument| *argument == arguments[0]) {
            return arguments[0].clone();
        }
        let cases: Vec<_> =
            self.predecessors(join).iter().copied().zip(arguments.iter().cloned()).collect();
        let known = self.hull_known(&cases);
        if let Some(value) = known.range.value() {
            return Form::number(value);
        }
        let congruence = self.joint_congruence(&arguments);
        let phi = self.open_phi(join, known, congruence, many);
        self.atoms[phi].definition = Definition::Phi(arguments);
        Form::atom(phi)
    }

    pub(super) fn joint_congruence(&self, forms: &[Form]) -> Congruence {
        forms
            .iter()
            .map(|form| self.congruence(form))
            .reduce(Congruence::join)
            .unwrap_or(Congruence::ALL)
    }

    /// A join whose predecessors are added later.
    pub(crate) fn open_join(&mut self, parent: PointId, kind: JoinKind) -> PointId {
        self.step(
            parent,
            Step::Join { kind, predecessors: Vec::new(), phis: Vec::new() },
            kind == JoinKind::Shared,
        )
    }

    /// A phi whose arguments are added later.
    pub(crate) fn open_phi(
        &mut self,
        join: PointId,
        known: Known,
        congruence: Congruence,
        many: bool,
    ) -> AtomId {
        let phi = self.define(Definition::Phi(Vec::new()), join, known);
        (self.atoms[phi].congruence, self.atoms[phi].many) = (congruence, many);
        if let Step::Join { phis, .. } = &mut self.points[join].step {
            phis.push(phi);
        }
        phi
    }

    /// Adds an edge to an open join, with an argument for each of its phis.
    pub(crate) fn add_edge(
        &mut self,
        join: PointId,
        from: PointId,
        arguments: Vec<(AtomId, Form)>,
    ) {
        if let Step::Join { predecessors, .. } = &mut self.points[join].step {
            predecessors.push(from);
        }
        for (phi, argument) in arguments {
            if let Definition::Phi(arguments) = &mut self.atoms[phi].definition {
                arguments.push(argument);
            }
        }
    }

    /// A new value that is one of `forms`, or a cell of many such values.
    pub(crate) fn hull(&mut self, mut forms: Vec<Form>, at: PointId, many: bool) -> Form {
        forms.dedup();
        if forms.len() == 1 && !self.is_many(&forms[0]) && self.as_store(&forms[0]).is_none() {
            return forms.remove(0);
        }
        let cases: Vec<_> = forms.iter().map(|form| (at, form.clone())).collect();
        let (known, congruence) = (self.hull_known(&cases), self.joint_congruence(&forms));
        if let Some(value) = known.range.value() {
            return Form::number(value);
        }
        let mut numbers: Vec<i128> = forms.iter().map_while(Form::as_factor).collect();
        let definition = match Graph::outlier(&numbers) {
            _ if forms
                .iter()
                .any(|form| form.as_term().and_then(|it| it.as_number()).is_none()) =>
            {
                Definition::Hull(forms)
            }
            Some(marker) if numbers.len() == forms.len() => {
                numbers.retain(|&it| it != marker);
                let others = self.hull(numbers.into_iter().map(Form::number).collect(), at, many);
                Definition::Hull(vec![others, Form::number(marker)])
            }
            _ => Definition::Any,
        };
        let atom = self.define(definition, at, known);
        (self.atoms[atom].congruence, self.atoms[atom].many) = (congruence, many);
        Form::atom(atom)
    }

    pub(crate) fn is_many(&self, form: &Form) -> bool {
        form.atoms().any(|atom| self.atoms[atom].many)
    }
}

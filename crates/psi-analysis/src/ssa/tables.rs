//! Reads of a table at a variable row. All its columns get phis at one join, with a path for
//! each row, so a relation that holds in every row holds of what is read: a buffer has the size
//! beside it.

use rustc_hash::FxHashMap;

use super::{AtomId, Form, Graph, PointId, Test};

/// A join with one path for each value of an index.
pub(super) struct Rows {
    join: PointId,
    indices: Vec<i128>,
}

impl Graph {
    /// The value at `address` of a cell that holds a different one in each row. It makes the join if
    /// there are at `most` so many rows, or else uses one that is there.
    pub(crate) fn select_row(
        &mut self,
        contents: &Form,
        address: &Form,
        most: usize,
        at: &mut PointId,
    ) -> Option<Form> {
        let (_, written, _) = self.as_store(contents).filter(|_| self.is_many(contents))?;
        let cell = contents.as_atom()?;
        let &[(index, _)] = (address - written).terms() else { return None };
        (written.coefficient(index) == 0).then_some(())?;
        let is_usable = |rows: &Rows| self.dominates(rows.join, *at);
        if !self.rows.get(&index).is_some_and(is_usable) {
            let rows = self.split_rows(index, most, *at)?;
            *at = rows.join;
            self.rows.insert(index, rows);
        }
        let Rows { join, indices } = &self.rows[&index];
        let join = *join;
        let indices = indices.clone();
        address.atoms().chain([cell]).all(|atom| self.precedes(atom, join)).then_some(())?;
        let is_current = |it: &&Form| it.as_atom().is_some_and(|it| self.is_phi_of(it, join));
        if let Some(value) = self.row_values.get(&(cell, address.clone())).filter(is_current) {
            return Some(value.clone());
        }
        let in_row = |row: i128| address.without(index).plus(row * address.coefficient(index));
        let written = self.elements(contents, &in_row(0));
        let value = |address: Form| {
            written.get(&address).cloned().unwrap_or_else(|| self.select(contents, &address))
        };
        let values = indices.into_iter().map(in_row).map(value).collect();
        let value = self.phi(join, values, false);
        if value.as_atom().is_some_and(|it| self.is_phi_of(it, join)) {
            self.note_element(&value, cell, address);
        }
        self.row_values.insert((cell, address.clone()), value.clone());
        Some(value)
    }

    /// The last writes to a cell, by their addresses, while those are a number of bytes from `start`.
    fn elements(&self, contents: &Form, start: &Form) -> FxHashMap<Form, Form> {
        let stores = std::iter::successors(self.as_store(contents), |(old, ..)| self.as_store(old));
        let mut elements = FxHashMap::default();
        for (_, address, value) in stores.take_while(|it| (it.1 - start).as_factor().is_some()) {
            elements.entry(address.clone()).or_insert_with(|| value.clone());
        }
        elements
    }

    fn split_rows(&mut self, index: AtomId, most: usize, at: PointId) -> Option<Rows> {
        let range = self.known(index, at).range;
        (range.is_finite() && range.high - (most as i128) < range.low && range.low.abs() < 1 << 32)
            .then_some(())?;
        let path =
            |row: i128| Some((row, self.assume(at, &Test::Zero(Form::atom(index).plus(-row)))?));
        let (indices, paths): (Vec<i128>, Vec<PointId>) =
            (range.low..=range.high).filter_map(path).unzip();
        (paths.len() > 1 && !paths.contains(&at)).then(|| Rows { join: self.merge(paths), indices })
    }
}

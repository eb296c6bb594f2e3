//! Reads of a short table at a variable row. All its columns get phis at one join, with a path for
//! each row, so a relation that holds in every row holds of what is read: a buffer has the size
//! beside it.

use super::{AtomId, Form, Graph, PointId, Test};

/// The most rows that are taken apart.
const ROWS: i128 = 16;

/// A join with one path for each value of an index.
pub(super) struct Rows {
    join: PointId,
    indices: Vec<i128>,
}

impl Graph {
    /// The value at `address` of a cell that holds a different one in each row. Only a read that
    /// `leads` makes the join; others use one that is there.
    pub(crate) fn select_row(
        &mut self,
        contents: &Form,
        address: &Form,
        leads: bool,
        at: &mut PointId,
    ) -> Option<Form> {
        let (_, written, _) = self.as_store(contents).filter(|_| self.is_many(contents))?;
        let cell = contents.as_atom()?;
        let &[(index, _)] = (address - written).terms() else { return None };
        (written.coefficient(index) == 0).then_some(())?;
        let is_usable = |rows: &Rows| self.dominates(rows.join, *at);
        if !self.rows.get(&index).is_some_and(is_usable) {
            leads.then_some(())?;
            let rows = self.split_rows(index, *at)?;
            *at = rows.join;
            self.rows.insert(index, rows);
        }
        let Rows { join, indices } = &self.rows[&index];
        let join = *join;
        let indices = indices.clone();
        address.atoms().chain([cell]).all(|atom| self.precedes(atom, join)).then_some(())?;
        if let Some(value) = self.row_values.get(&(join, cell, address.clone())) {
            return Some(value.clone());
        }
        let in_row = |row: i128| address.without(index).plus(row * address.coefficient(index));
        let values = indices.into_iter().map(|row| self.select(contents, &in_row(row))).collect();
        let value = self.phi(join, values, false);
        self.row_values.insert((join, cell, address.clone()), value.clone());
        Some(value)
    }

    fn split_rows(&mut self, index: AtomId, at: PointId) -> Option<Rows> {
        let range = self.known(index, at).range;
        (range.is_finite() && range.high - ROWS < range.low && range.low.abs() < 1 << 32)
            .then_some(())?;
        let path =
            |row: i128| Some((row, self.assume(at, &Test::Zero(Form::atom(index).plus(-row)))?));
        let (indices, paths): (Vec<i128>, Vec<PointId>) =
            (range.low..=range.high).filter_map(path).unzip();
        (paths.len() > 1 && !paths.contains(&at)).then(|| Rows { join: self.merge(paths), indices })
    }
}

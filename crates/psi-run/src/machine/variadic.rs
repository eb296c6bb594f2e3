//! The arguments that a function does not name.
//!
//! The IR has no `va_list`, so each call has one: `va_arg` reads from the innermost call that has
//! started its own. Where a program has two at once, their values are not known.

use super::{Machine, Step};
use crate::compile::Class;
use crate::value::{ObjectId, Value};

#[derive(Default)]
pub(super) struct Unnamed {
    /// Each with whether it is a pointer.
    pub(super) values: Vec<(Value, bool)>,
    /// The position of the next, between `va_start` and `va_end`.
    next: Option<usize>,
}

impl Machine<'_> {
    fn open_list(&mut self) -> Option<&mut Unnamed> {
        let lists = self.thread.frames.iter_mut().rev().filter_map(|it| it.unnamed.as_deref_mut());
        lists.into_iter().find(|list| list.next.is_some())
    }

    pub(crate) fn start_list(&mut self) -> Step<Value> {
        if let Some(frame) = self.thread.frames.last_mut() {
            let list = frame.unnamed.get_or_insert_default();
            list.next = Some(list.next.map_or(0, |_| usize::MAX));
        }
        Ok(Value::UNKNOWN)
    }

    pub(crate) fn end_list(&mut self) -> Step<Value> {
        if let Some(list) = self.thread.frames.last_mut().and_then(|it| it.unnamed.as_mut()) {
            // A list that has been copied stays unknown, since the copy may be what ends here.
            list.next = list.next.filter(|next| *next == usize::MAX);
        }
        Ok(Value::UNKNOWN)
    }

    /// Nothing more is known of the open list.
    pub(crate) fn lose_list(&mut self) -> Step<Value> {
        if let Some(list) = self.open_list() {
            list.next = Some(usize::MAX);
        }
        Ok(Value::UNKNOWN)
    }

    pub(crate) fn next_argument(&mut self, class: Class) -> Value {
        let next = self.open_list().and_then(|list| {
            let position = list.next?;
            list.next = Some(position.saturating_add(1));
            list.values.get(position).copied()
        });
        let fits = |(value, is_pointer): &(Value, bool)| {
            *is_pointer == (class == Class::Pointer)
                || value.object == ObjectId::NONE && value.number == 0
        };
        next.filter(fits).map_or(Value::UNKNOWN, |(value, _)| value)
    }

    /// All that the open list has left.
    pub(crate) fn remaining_arguments(&mut self) -> Vec<Value> {
        let rest = self.open_list().and_then(|list| list.values.get(list.next?..));
        rest.unwrap_or_default().iter().map(|(value, _)| *value).collect()
    }
}

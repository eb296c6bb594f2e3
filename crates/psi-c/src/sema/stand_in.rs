//! Bodies for the library functions that a program calls through pointers.
//!
//! A model applies to a call by name. So such a function gets a body that makes that call.

use super::Sema;
use crate::library;
use crate::tokens::At;
use crate::tree::{FunctionBody, ObjectId, Step, Storage};

impl Sema<'_> {
    /// Adds the stand-ins, once the whole unit is read.
    pub(crate) fn add_stand_ins(&mut self) {
        for (function, at) in std::mem::take(&mut self.escaping) {
            if let Some(body) = self.stand_in(function, at) {
                self.tree.stand_ins.insert(function, (at, body));
            }
        }
    }

    fn stand_in(&mut self, function: ObjectId, at: At) -> Option<FunctionBody> {
        let object = &self.tree.objects[function];
        library::find(object.name?.as_str())?;
        let signature = self.tree.types.signature(object.ty).filter(|it| !it.variadic)?.clone();
        let parameters: Vec<_> = (signature.parameters.as_ref()?.iter())
            .map(|ty| self.add_object(None, *ty, Storage::Automatic, at))
            .collect();
        let arguments = parameters.iter().map(|id| self.object(*id, at)).collect();
        let callee = self.object(function, at);
        let value = Some(self.call(callee, arguments).ok()?);
        let steps = vec![Step::Return { value, from: None }];
        Some(FunctionBody { parameters, steps, ..FunctionBody::default() })
    }
}

//! What the user asked to vary, and what each name turns out to be.

use std::collections::BTreeSet;

use psi_c::MacroParameter;
use psi_formula::{Formula, Int, Name, Range, Ranges, Scope};
use psi_ir::{Program, Span, TypeId};
use psi_report::{Parameter, Problem};

use super::{Build, Frontend};
use crate::failure::{Failure, Status};
use crate::options::{self, At, Options, Param};
use crate::suggest::did_you_mean;

const MOST_PARAMETERS: usize = 64;

/// The parameters and assumptions, before the program has been read.
pub(crate) struct Request {
    parameters: Vec<Param>,
    assumption: Formula,
    entry: Name,
    /// The names that options give a use, even if the program has none for them.
    promised: BTreeSet<Name>,
}

/// What a parameter is in the program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Macro,
    Argument,
    Global,
}

impl Request {
    /// A name that only `--at` gives becomes a parameter with that one value.
    pub(crate) fn new(options: &Options, at: Option<&At>) -> Result<Request, Failure> {
        let mut parameters = options.param.clone();
        let mut names = BTreeSet::new();
        if let Some(twice) = parameters.iter().find(|it| !names.insert(it.name.clone())) {
            return Err(Failure::new(format!("--param gives `{}` twice", twice.name)));
        }
        for (name, value) in at.iter().flat_map(|at| &at.values) {
            if names.insert(name.clone()) {
                parameters
                    .push(Param { name: name.clone(), range: Some(Range::single(value.clone())) });
            }
        }
        if parameters.len() > MOST_PARAMETERS {
            let message =
                format!("the limit on the number of parameters ({MOST_PARAMETERS}) is exceeded");
            return Err(Failure::new(message).status(Status::Limit));
        }
        let assumptions = options.assume.iter().map(|text| options::condition(text));
        let assumption = Formula::all(assumptions.collect::<Result<Vec<_>, _>>()?);
        let entry = options.entry.as_deref().unwrap_or("main").into();
        Ok(Request { parameters, assumption, entry, promised: options.promised_names() })
    }

    /// One macro, and nothing else.
    pub(crate) fn of_macro(name: &Name, range: Option<Range>) -> Request {
        let parameters = vec![Param { name: name.clone(), range }];
        let promised = BTreeSet::new();
        Request { parameters, assumption: Formula::TRUE, entry: "main".into(), promised }
    }

    /// Fails if `--assume` or the bounds of an `--input` use a name that is no parameter.
    pub(crate) fn check_names(&self, options: &Options) -> Result<(), Failure> {
        let names = self.names();
        let used = &self.assumption.parameters() | &options.input_parameters();
        let Some(name) = used.iter().find(|name| !names.contains(name)) else { return Ok(()) };
        let help =
            did_you_mean(name, &names).or(Some(format!("make it one with `--param {name}`")));
        Err(Failure::new(format!("`{name}` is not a parameter")).help(help))
    }

    pub(super) fn names(&self) -> Vec<Name> {
        self.parameters.iter().map(|parameter| parameter.name.clone()).collect()
    }

    pub(super) fn declared_ranges(&self) -> Ranges {
        self.parameters.iter().filter_map(|it| Some((it.name.clone(), it.range.clone()?))).collect()
    }

    /// The scope while the parameters' types are still unknown.
    pub(super) fn widest_scope(&self) -> Result<Scope, Failure> {
        let any = Range::of_bits(64, true).hull(&Range::of_bits(64, false));
        let range = |it: &Param| (it.name.clone(), it.range.as_ref().unwrap_or(&any).clone());
        self.scope(self.parameters.iter().map(range).collect())
    }

    pub(super) fn scope(&self, ranges: Ranges) -> Result<Scope, Failure> {
        let scope = Scope::new(ranges, self.assumption.clone());
        if scope.is_empty() {
            let message = "the scope is empty: the assumptions contradict each other or the ranges";
            return Err(Failure::new(message).help("loosen an --assume or a --param".to_string()));
        }
        Ok(scope)
    }

    /// Finds each parameter as a macro, else as an argument of the entry, else as a global.
    pub(super) fn resolve(
        &self,
        frontend: &Frontend,
        builds: &[&Build],
    ) -> Result<Vec<(Parameter, Role)>, Failure> {
        let resolve = |Param { name, range }: &Param| {
            let (role, values, current) = self.find(name, frontend, builds)?;
            let range = match (range, values) {
                (Some(range), Some(values)) => clip(frontend, name, range, &values)?,
                (Some(range), None) => range.clone(),
                (None, values) => values.unwrap_or_else(|| default_range(current.as_ref())),
            };
            Ok((Parameter { name: name.clone(), range, current }, role))
        };
        self.parameters.iter().map(resolve).collect()
    }

    /// A parameter's role, the values of its type if it has one, and its own value.
    fn find(
        &self,
        name: &Name,
        frontend: &Frontend,
        builds: &[&Build],
    ) -> Result<(Role, Option<Range>, Option<Int>), Failure> {
        let not_integer = |what: &str, span: Span| {
            Failure::new(format!(
                "the {what} `{name}` is not an integer, so it cannot be a parameter"
            ))
            .at(frontend.places.of(span))
        };
        if let Some(definition) = builds.iter().find_map(|build| build.definition(name)) {
            let mut uses = builds.iter().filter_map(|build| build.lowered.parameters.get(name));
            if uses.any(|it| matches!(it, MacroParameter::NotInteger(_))) {
                return Err(not_integer("macro", definition));
            }
            if !self.promised.contains(name) && !builds.iter().any(|build| build.uses(name)) {
                let problem =
                    Problem::new(format!("`{name}` is never used, so its value changes nothing"));
                frontend.observer.warn(&problem.at(frontend.places.of(definition)));
            }
            // A literal has other types in other builds.
            let values = builds.iter().filter_map(|build| build.values(name));
            let values = values.reduce(|all, more| all.hull(&more));
            return Ok((
                Role::Macro,
                values,
                builds.iter().find_map(|build| build.own_value(name)),
            ));
        }
        for program in builds.iter().map(|build| &build.lowered.program) {
            let mut variables = self.variables(program);
            if let Some((_, role, ty, span)) = variables.find(|variable| variable.0 == name) {
                let what = if role == Role::Argument { "argument" } else { "global" };
                let values = program.types.int(ty).ok_or_else(|| not_integer(what, span))?;
                return Ok((role, Some(values.range()), None));
            }
        }
        let macros = builds.iter().flat_map(|build| build.macros());
        let variables = builds.iter().flat_map(|build| self.variables(&build.lowered.program));
        let known = macros.chain(variables.map(|variable| &**variable.0));
        let message =
            format!("`{name}` is not a macro, an argument of `{}` or a global", self.entry);
        let define = format!("a macro that the build sets needs its flag, as in `-- -D{name}=1`");
        Err(Failure::new(message).help(did_you_mean(name, known).or(Some(define))))
    }

    /// The entry's arguments, then the globals.
    fn variables<'a>(
        &'a self,
        program: &'a Program,
    ) -> impl Iterator<Item = (&'a Name, Role, TypeId, Span)> {
        let entries = program.functions.values().filter(|function| function.name == self.entry);
        let arguments = entries.filter_map(|entry| Some((entry.body.as_ref()?, entry.span)));
        let arguments = arguments.flat_map(|(body, span)| {
            let locals = body.arguments.iter().map(|&argument| &body.locals[argument]);
            locals.map(move |local| (&local.name, Role::Argument, local.ty, span))
        });
        let globals = program.globals.values().map(|it| (&it.name, Role::Global, it.ty, it.span));
        arguments.chain(globals)
    }
}

/// The part of a declared range that the parameter's type holds.
fn clip(frontend: &Frontend, name: &Name, range: &Range, values: &Range) -> Result<Range, Failure> {
    let holds = format!("the type of `{name}` holds {}..{}", values.low, values.high);
    let Some(clipped) = range.meet(values) else {
        return Err(Failure::new(format!("{holds}, and none of {}..{}", range.low, range.high)));
    };
    if clipped != *range {
        let message = format!("{holds}, so only {}..{} is analysed", clipped.low, clipped.high);
        frontend.observer.warn(&Problem::new(message));
    }
    Ok(clipped)
}

/// The range of a macro that only `#if` uses, and that has no C type for that reason.
pub(crate) fn default_range(own: Option<&Int>) -> Range {
    let int = Range::of_bits(32, true);
    match own.map(|value| Range::single(value.clone())) {
        Some(own) if !int.covers(&own) => Range::of_bits(64, true).hull(&own),
        _ => int,
    }
}

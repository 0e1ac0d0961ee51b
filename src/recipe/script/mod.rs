//! The Rhai front end. A script builds the graph and never sees a pixel.

mod calls;
pub mod compile;
mod declarations;
mod errors;
mod facts;
mod limits;
mod metadata;
mod modules;
mod operators;
mod session;
mod values;

use super::Interface;
use super::assembly::{Assembly, Invocation};
use super::library::Body;
use super::stand_ins::nominal_layouts;
use crate::error::{Diagnostic, Diagnostics, Span};
use crate::graph::Output;
use rhai::{Engine, Scope};
use session::Session;
use std::sync::LazyLock;
use values::Image;

static ENGINE: LazyLock<Engine> = LazyLock::new(|| {
    let mut engine = Engine::new();
    limits::apply(&mut engine);
    engine.on_print(session::print).on_debug(|text, _, _| session::print(text));
    engine.set_module_resolver(modules::Resolver);
    declarations::register(&mut engine);
    calls::register(&mut engine);
    operators::register(&mut engine);
    facts::register(&mut engine);
    metadata::register(&mut engine);
    engine
});

/// Runs the script that `assembly` has entered.
pub fn instantiate(
    assembly: &mut Assembly,
    invocation: Invocation,
) -> Result<Vec<Output>, Diagnostics> {
    let lent = std::mem::replace(assembly, assembly.for_trial());
    let session = Session::new(lent, invocation.prefix, invocation.given, None);
    let (session, result) = run(session)?;
    *assembly = session.assembly;
    result.map(|()| session.outputs)
}

/// Finds what the script that `assembly` has entered declares, by running it on stand-in
/// pictures: on two of them if it asks about its inputs.
pub fn discover(assembly: &Assembly) -> Result<Interface, Diagnostics> {
    let mut found = Interface::default();
    for layout in nominal_layouts() {
        let mut session = Session::new(assembly.clone(), "", Vec::new(), Some(layout));
        session.interface = found;
        let (session, result) = run(session)?;
        found = session.interface;
        // A script may well refuse a stand-in that it has looked at.
        let is_excused = session.has_looked && !session.hit_limit && !found.inputs.is_empty();
        if !is_excused {
            result?;
            break;
        }
    }
    Ok(found)
}

fn run(session: Session) -> Result<(Session, Result<(), Diagnostics>), Diagnostics> {
    let definition = session.assembly.callers.last().expect("a script was entered").clone();
    let Body::Script(ast) = &definition.body else { unreachable!("it is a script") };
    let first_new = session.assembly.graph.vertex_count();
    limits::on_deep_stack(|| {
        let mut scope = Scope::new();
        let (mut session, result) = session.around(|| ENGINE.run_ast_with_scope(&mut scope, ast));
        session.hit_limit = result.as_ref().is_err_and(|error| errors::is_limit(error));
        let result = result
            .map_err(|error| errors::of_running(&session.assembly, &definition.source, *error));
        // Nodes take the names of the variables that hold them, for errors, `--tap` and drawings.
        for (name, _, value) in scope.iter().collect::<Vec<_>>().into_iter().rev() {
            if let Some(Image(link)) = value.try_cast::<Image>()
                && link.vertex.index() >= first_new
                && link.parts.is_empty()
            {
                session.name(&link, name);
            }
        }
        let missing = [
            ("input", session.interface.inputs.is_empty()),
            ("output", session.outputs.is_empty()),
        ];
        let result =
            result.and_then(|()| match missing.iter().find(|(_, is_missing)| *is_missing) {
                None => Ok(()),
                Some((what, _)) => {
                    let diagnostic = Diagnostic::new(format!("the script has no {what}"))
                        .help(format!("call `{what}(\"image\", ...)`"));
                    Err(Diagnostics::one(diagnostic, &Span::new(&definition.source, 0..0)))
                }
            });
        (session, result)
    })
}

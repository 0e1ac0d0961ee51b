//! `import`: finds other scripts as recipes are found, and runs each once.

use super::session::{Outcome, Session};
use crate::error::Diagnostic;
use crate::recipe::library::Body;
use rhai::{Engine, EvalAltResult, Module, ModuleResolver, Position, Scope, Shared};

pub struct Resolver;

impl ModuleResolver for Resolver {
    fn resolve(
        &self,
        engine: &Engine,
        source: Option<&str>,
        path: &str,
        position: Position,
    ) -> Outcome<Shared<Module>> {
        let (definition, known) = Session::at(source, position, |session, span| {
            let assembly = &mut session.assembly;
            let importer = assembly.library.definition_of(&span.source);
            let definition = assembly.library.import(path, importer.as_deref(), Some(span))?;
            if !matches!(definition.body, Body::Script(_)) {
                let help = format!("run it with `image.recipe(\"{path}\")`");
                return Err(Diagnostic::new("only scripts can be imported").help(help).into());
            }
            assembly.enter(&definition, Some(span))?;
            let known = session.modules.get(&definition.source.name).cloned();
            Ok((definition, known))
        })?;
        let (name, Body::Script(ast)) = (&definition.source.name, &definition.body) else {
            unreachable!("YAML was refused")
        };
        let module = known.map_or_else(
            || Module::eval_ast_as_new(Scope::new(), ast, engine).map(Shared::new),
            Ok,
        );
        Session::at(source, position, |session, _| {
            session.assembly.callers.pop();
            session
                .modules
                .extend(module.as_ref().ok().map(|module| (name.clone(), module.clone())));
            Ok(())
        })?;
        module.map_err(|error| EvalAltResult::ErrorInModule(name.clone(), error, position).into())
    }
}

//! The nodes by which values enter and leave a method, and their names.

use dyck_core::{BuildError, NodeId};

use super::Emitter;
use crate::Analysis;
use crate::body::Value;
use crate::descriptor::{Sort, method_name};
use crate::hierarchy::Target;
use crate::pool::Invoke;

pub(super) struct Ports {
    /// What each name starts with.
    prefix: String,
    /// By value. A node is made when it is first needed, so a client names no more of its library
    /// than it touches.
    nodes: Vec<(Sort, Option<NodeId>)>,
}

/// A target's name, and what tells it from the method's own body.
fn name_and_variant(target: Target<'_>) -> (String, Option<&'static str>) {
    match target {
        Target::Body(declared) => (declared.method.full_name.clone(), None),
        Target::Dispatcher(declared) => {
            let has_body = !declared.method.is_abstract();
            (declared.method.full_name.clone(), has_body.then_some("virtual"))
        }
        Target::Absent(method) => {
            let signature = method.signature;
            let skips_overrides = method.invoke == Invoke::Special && signature.name != "<init>";
            (
                method_name(method.owner, signature.name, signature.descriptor),
                skips_overrides.then_some("super"),
            )
        }
    }
}

impl Ports {
    fn new(target: Target<'_>) -> Self {
        let signature = target.identity().1;
        // Of a constructor with no body, the object is the result.
        let makes_object = signature.name == "<init>" && matches!(target, Target::Absent(_));
        let result =
            if makes_object { Sort::Reference } else { Sort::of(signature.descriptor.result()) };
        let sorts = [result, Sort::Reference]
            .into_iter()
            .chain(signature.descriptor.inputs(target.has_receiver()));
        let prefix = match name_and_variant(target) {
            (name, None) => name + "#",
            (name, Some(variant)) => format!("{name}#{variant}."),
        };
        Self { prefix, nodes: sorts.map(|sort| (sort, None)).collect() }
    }

    pub(super) fn count(target: Target<'_>) -> u32 {
        Value::input(target.identity().1.descriptor.inputs(target.has_receiver()).count()).0
    }

    /// The name of the target's `@method`.
    pub(super) fn method_name(target: Target<'_>) -> String {
        match name_and_variant(target) {
            (name, None) => name,
            (name, Some(variant)) => format!("{name}#{variant}"),
        }
    }

    /// The name of the method as people know it.
    pub(super) fn plain_name(target: Target<'_>) -> String {
        name_and_variant(target).0
    }
}

impl<'a> Emitter<'a, '_> {
    /// The node of a target's result, exception or input, if the analysis follows such a value.
    pub(super) fn port(
        &mut self,
        target: Target<'a>,
        port: Value,
    ) -> Result<Option<NodeId>, BuildError> {
        let ports = self.ports.entry(target).or_insert_with(|| {
            self.absent.extend(matches!(target, Target::Absent(_)).then_some(target));
            Ports::new(target)
        });
        let Some((sort, node)) = ports.nodes.get_mut(port.index()) else { return Ok(None) };
        let is_followed = *sort == Sort::Reference
            || (*sort != Sort::Void && self.analysis == Analysis::DataDependence);
        if node.is_none() && is_followed {
            let argument = port.0.checked_sub(Value::input(target.has_receiver().into()).0);
            let name = match (port, argument) {
                (Value::RETURN, _) => format!("{}return", ports.prefix),
                (Value::THROW, _) => format!("{}throw", ports.prefix),
                (_, None) => format!("{}this", ports.prefix),
                (_, Some(argument)) => format!("{}arg{argument}", ports.prefix),
            };
            *node = Some(self.builder.node(&name)?);
        }
        Ok(*node)
    }
}

//! What one instruction does to the stack and the locals, and the facts that follow from it.

use std::fmt;

use hashbrown::HashSet;

use super::decode::Operation;
use super::machine::Machine;
use crate::body::{Call, Closure, Fact, Operand, Place, Value};
use crate::descriptor::{Descriptor, Sort};
use crate::error::ClassFault::{self, Malformed};
use crate::pool::{Dynamic, FieldRef, Invoke, MethodRef};

const NO_SUCH_LOCAL: ClassFault = Malformed("an instruction uses a local that it does not have");
/// Labels are for people, and the offset in each keeps them apart.
pub(super) const MAX_LABEL: usize = 80;

impl<'a> Machine<'a, '_> {
    pub(super) fn step(&mut self, operation: &Operation<'a>) -> Result<(), ClassFault> {
        match *operation {
            Operation::Constant(sort) => self.push(None, sort),
            Operation::Literal { sort, text } => {
                let to = self.value(format_args!("{sort}"));
                self.body.facts.push(Fact::Literal { sort, text, to });
                self.push(Some(to), Sort::Reference);
            }
            Operation::Resolved => {
                self.derive(&[], Sort::Reference, format_args!("constant"));
            }
            Operation::Load(slot, sort) => {
                let operand = *self.frame.locals.get(usize::from(slot)).ok_or(NO_SUCH_LOCAL)?;
                self.push(operand, sort);
            }
            Operation::Store(slot, sort) => {
                let from = self.pop(sort)?;
                self.store(slot, sort, from)?;
            }
            Operation::Increment(slot) => {
                let from = *self.frame.locals.get(usize::from(slot)).ok_or(NO_SUCH_LOCAL)?;
                self.store(slot, Sort::Narrow, from)?;
            }
            Operation::Shuffle(taken, left) => {
                let taken = self.pop_slots(taken)?;
                self.frame.stack.extend(left.iter().map(|&place| taken[place]));
            }
            Operation::Compute(slots, sort) => self.compute(slots, sort)?,
            Operation::ReadElement(sort) => {
                let (index, array) = (self.pop(Sort::Narrow)?, self.pop(Sort::Reference)?);
                let element = self.derive(&[index], sort, format_args!("element"));
                self.body
                    .facts
                    .extend(element.map(|to| Fact::Read { place: Place::Element(array), to }));
            }
            Operation::WriteElement(sort) => self.write_element(sort)?,
            Operation::ReadField { field, is_static } => {
                let place = self.pop_place(field, is_static)?;
                let read = self.derive(
                    &[],
                    Sort::of(field.descriptor),
                    format_args!(".{:.MAX_LABEL$}", field.name),
                );
                self.body.facts.extend(read.map(|to| Fact::Read { place, to }));
            }
            Operation::WriteField { field, is_static } => {
                let from = self.pop(Sort::of(field.descriptor))?;
                let place = self.pop_place(field, is_static)?;
                self.body.facts.push(Fact::Write { place, from });
            }
            Operation::New(class) => {
                let simple_name = class.rsplit('/').next().unwrap_or(class);
                let object = self.derive(
                    &[],
                    Sort::Reference,
                    format_args!("new.{simple_name:.MAX_LABEL$}"),
                );
                self.fresh.extend(object);
            }
            Operation::NewArray(dimensions) => self.new_array(dimensions)?,
            Operation::Call(method) => self.call(method)?,
            Operation::Dynamic(ref dynamic, descriptor) => self.dynamic(dynamic, descriptor)?,
            Operation::Jump { slots, .. } => drop(self.pop_slots(slots)?),
            Operation::Subroutine(_) => self.push(None, Sort::Narrow),
            Operation::EndSubroutine => {}
            Operation::Return(sort) => {
                let from = self.pop(sort)?;
                self.body.facts.push(Fact::Copy { from, to: Value::RETURN });
            }
            Operation::Throw => {
                let (from, catchers) = (self.pop(Sort::Reference)?, self.catchers());
                self.body.facts.extend(catchers.into_iter().map(|to| Fact::Copy { from, to }));
            }
        }
        Ok(())
    }

    fn push(&mut self, operand: Operand, sort: Sort) {
        self.frame.stack.extend([operand, None].into_iter().take(sort.slots()));
    }

    fn height_below(&self, slots: usize) -> Result<usize, ClassFault> {
        self.frame
            .stack
            .len()
            .checked_sub(slots)
            .ok_or(Malformed("an instruction takes more than the stack has"))
    }

    fn pop_slots(&mut self, slots: usize) -> Result<Vec<Operand>, ClassFault> {
        let height = self.height_below(slots)?;
        Ok(self.frame.stack.split_off(height))
    }

    fn pop(&mut self, sort: Sort) -> Result<Operand, ClassFault> {
        let height = self.height_below(sort.slots())?;
        Ok(self.frame.stack.drain(height..).next().flatten())
    }

    fn pop_inputs(
        &mut self,
        descriptor: Descriptor<'_>,
        has_receiver: bool,
    ) -> Result<Vec<Operand>, ClassFault> {
        let sorts: Vec<_> = descriptor.inputs(has_receiver).collect();
        let mut inputs =
            sorts.into_iter().rev().map(|sort| self.pop(sort)).collect::<Result<Vec<_>, _>>()?;
        inputs.reverse();
        Ok(inputs)
    }

    fn pop_place(&mut self, field: FieldRef<'a>, is_static: bool) -> Result<Place<'a>, ClassFault> {
        Ok(if is_static {
            Place::Static(field)
        } else {
            Place::Field(self.pop(Sort::Reference)?, field)
        })
    }

    /// Pushes a new value that is made from the operands, if values of its sort are followed.
    fn derive(&mut self, operands: &[Operand], sort: Sort, what: fmt::Arguments<'_>) -> Operand {
        let made = self.follows(sort).then(|| self.value(what));
        if let Some(to) = made {
            let operands = operands.iter().filter(|operand| operand.is_some());
            self.body.facts.extend(operands.map(|&from| Fact::Derive { from, to }));
        }
        self.push(made, sort);
        made
    }

    fn compute(&mut self, slots: usize, sort: Sort) -> Result<(), ClassFault> {
        let operands = self.pop_slots(slots)?;
        let mut varying = operands.iter().flatten().copied();
        match (varying.next(), varying.next()) {
            // A value made from just one other needs no node of its own.
            (only, None) => self.push(only.filter(|_| self.follows(sort)), sort),
            _ => drop(self.derive(&operands, sort, format_args!("value"))),
        }
        Ok(())
    }

    fn store(&mut self, slot: u16, sort: Sort, from: Operand) -> Result<(), ClassFault> {
        let variable = self.follows(sort).then(|| self.variable(slot));
        self.body.facts.extend(variable.map(|to| Fact::Copy { from, to }));
        let slots = self.frame.locals.get_mut(usize::from(slot)..usize::from(slot) + sort.slots());
        let slots = slots.ok_or(NO_SUCH_LOCAL)?;
        slots.fill(None);
        slots[0] = variable;
        Ok(())
    }

    fn new_array(&mut self, dimensions: u8) -> Result<(), ClassFault> {
        let lengths = self.pop_slots(dimensions.into())?;
        let mut outer = self.derive(&lengths, Sort::Reference, format_args!("new[]"));
        self.fresh.extend(outer);
        self.budget.spend(16 * usize::from(dimensions))?;
        for dimension in 1..dimensions {
            let to = self.value(format_args!("new[]{dimension}"));
            self.body.facts.push(Fact::Read { place: Place::Element(outer), to });
            outer = Some(to);
        }
        Ok(())
    }

    fn write_element(&mut self, sort: Sort) -> Result<(), ClassFault> {
        let (from, _index, array) =
            (self.pop(sort)?, self.pop(Sort::Narrow)?, self.pop(Sort::Reference)?);
        self.body.facts.push(Fact::Write { place: Place::Element(array), from });
        Ok(())
    }

    fn call(&mut self, method: MethodRef<'a>) -> Result<(), ClassFault> {
        let (name, descriptor) = (method.signature.name, method.signature.descriptor);
        let inputs = self.pop_inputs(descriptor, method.invoke != Invoke::Static)?;
        let result =
            self.derive(&[], Sort::of(descriptor.result()), format_args!("{name:.MAX_LABEL$}()"));
        let call =
            Call { offset: self.offset(), method, inputs, result, catchers: self.catchers() };
        self.body.facts.push(Fact::Call(Box::new(call)));
        Ok(())
    }

    fn dynamic(
        &mut self,
        dynamic: &Dynamic<'a>,
        descriptor: Descriptor<'_>,
    ) -> Result<(), ClassFault> {
        let (inputs, sort) = (self.pop_inputs(descriptor, false)?, Sort::of(descriptor.result()));
        match dynamic {
            Dynamic::Concatenation => drop(self.derive(&inputs, sort, format_args!("concat"))),
            Dynamic::Other(bootstrap) => {
                self.derive(&inputs, sort, format_args!("dynamic"));
                self.body.facts.push(Fact::Unknown(*bootstrap));
            }
            Dynamic::Lambda(lambda) => {
                // Its captures are its fields: what reads them depends on the object.
                self.derive(&inputs, sort, format_args!("lambda"));
                let made = (lambda.target.signature.name == "<init>")
                    .then(|| self.value(format_args!("new")));
                let closure = Closure {
                    offset: self.offset(),
                    lambda: lambda.clone(),
                    captures: inputs,
                    made,
                };
                self.body.facts.push(Fact::Closure(Box::new(closure)));
            }
        }
        Ok(())
    }
}

/// Gives each constructor call its new object as its result, and tells which writes to a new array
/// list the variable arguments of a call: those are arguments, not stores to the heap.
pub(super) fn complete_calls(facts: &mut [Fact<'_>], fresh: &HashSet<Value>) {
    let mut passed_last = HashSet::new();
    let if_fresh =
        |input: Option<&Operand>| input.copied().flatten().filter(|value| fresh.contains(value));
    for fact in facts.iter_mut() {
        if let Fact::Call(call) = fact {
            passed_last.extend(if_fresh(call.inputs.last()));
            if call.method.signature.name == "<init>" {
                call.result = if_fresh(call.inputs.first());
            }
        }
    }
    for fact in facts {
        if let Fact::Write { place: Place::Element(Some(array)), from } = *fact
            && passed_last.contains(&array)
        {
            *fact = Fact::Pack { array, from };
        }
    }
}

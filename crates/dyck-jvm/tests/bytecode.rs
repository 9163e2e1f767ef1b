//! Bytecode that today's compilers do not write, and random methods against a naive interpreter.

mod common;

use std::collections::HashSet;

use common::{assemble, sources};
use dyck_jvm::Analysis::DataDependence;
use dyck_jvm::{ExtractError, Options, Program, Role};

const ICONST_0: u8 = 0x03;
const ILOAD: u8 = 0x15;
const ISTORE: u8 = 0x36;
const ASTORE: u8 = 0x3A;
const POP: u8 = 0x57;
const DUP: u8 = 0x59;
const SWAP: u8 = 0x5F;
const IADD: u8 = 0x60;
const IINC: u8 = 0x84;
const IFEQ: u8 = 0x99;
const GOTO: u8 = 0xA7;
const JSR: u8 = 0xA8;
const RET: u8 = 0xA9;
const IRETURN: u8 = 0xAC;
const WIDE: u8 = 0xC4;
const GOTO_W: u8 = 0xC8;
const JSR_W: u8 = 0xC9;

fn flows(class: &[u8]) -> Result<String, ExtractError> {
    let mut program = Program::new(Options::default());
    program.add_reader(Role::Input, "T.class", class)?;
    Ok(sources(&program.extract(DataDependence)?.graph, "T.f(int,int,int)"))
}

#[test]
fn swap_wide_locals_and_long_jumps() {
    #[rustfmt::skip]
    let code = [
        ILOAD, 0, ILOAD, 1, SWAP, POP,
        WIDE, ISTORE, 1, 44, WIDE, IINC, 1, 44, 0, 9,
        GOTO_W, 0, 0, 0, 8,
        ILOAD, 2, IRETURN,
        WIDE, ILOAD, 1, 44, IRETURN,
    ];
    assert_eq!(flows(&assemble(301, &code, &[])).unwrap(), "arg1");
}

#[test]
fn a_subroutine_returns_to_each_caller_with_that_callers_locals() {
    // Local 3 holds arg0 at the first call and arg1 at the second. The subroutine sets local 4.
    let with_result_in = |local| {
        #[rustfmt::skip]
        let code = [
            ILOAD, 0, ISTORE, 3, ILOAD, 0, ISTORE, 4, JSR, 0, 15,
            ILOAD, 1, ISTORE, 3, JSR_W, 0, 0, 0, 8,
            ILOAD, local, IRETURN,
            ASTORE, 5, JSR, 0, 5, RET, 5,
            ASTORE, 6, ILOAD, 2, ISTORE, 4, WIDE, RET, 0, 6,
        ];
        flows(&assemble(7, &code, &[])).unwrap()
    };
    assert_eq!([3, 4].map(with_result_in), ["arg1", "arg2"]);
}

#[test]
fn a_class_from_a_later_java_is_tried() {
    let mut class = assemble(3, &[ILOAD, 2, IRETURN], &[]);
    class[7] = 99;
    assert_eq!(flows(&class).unwrap(), "arg2");
    let error = flows(&class[..40]).unwrap_err().to_string();
    assert!(error.starts_with("T.class: ") && error.contains("99"), "{error}");
}

#[test]
fn malformed_code_is_an_error_that_names_its_method() {
    let cases: [(&[u8], &str); 7] = [
        (&[IRETURN], "more than the stack has"),
        (&[ILOAD, 9, IRETURN], "a local that it does not have"),
        (&[ILOAD, 0], "past the end"),
        (&[ILOAD, 0, ISTORE, 1], "past the end"),
        (&[], "past the end"),
        (&[GOTO, 0, 1], "leads to no instruction"),
        (&[ICONST_0, GOTO, 0xFF, 0xFF], "different heights"),
    ];
    for (code, cause) in cases {
        let error = flows(&assemble(3, code, &[])).unwrap_err().to_string();
        assert!(error.contains("T.f(int,int,int)") && error.contains(cause), "{error}");
    }
    let branches = [[ICONST_0, IFEQ, 0, 3].repeat(10_000), vec![ICONST_0, IRETURN]].concat();
    let error = flows(&assemble(u16::MAX, &branches, &[])).unwrap_err();
    assert!(error.to_string().contains("over the limit"), "{error}");
}

/// Statements take eight bytes and leave the stack as they found it, one value high.
const SIZE: usize = 8;
const LOCALS: u8 = 5;

#[derive(Clone, Copy, Debug)]
enum Statement {
    Add { to: u8, left: u8, right: u8 },
    Clear(u8),
    Exchange(u8),
    Branch { target: usize, always: bool },
    Return(u8),
}

impl Statement {
    fn encode(self, position: usize) -> Vec<u8> {
        let mut bytes = match self {
            Self::Add { to, left, right } => vec![ILOAD, left, ILOAD, right, IADD, ISTORE, to],
            Self::Clear(local) => vec![ICONST_0, ISTORE, local],
            Self::Exchange(local) => vec![ILOAD, local, SWAP, ISTORE, local],
            Self::Branch { target, always } => {
                let [high, low] =
                    (((target as i16 - position as i16) * SIZE as i16) - 1).to_be_bytes();
                if always { vec![0, GOTO, high, low] } else { vec![DUP, IFEQ, high, low] }
            }
            Self::Return(local) => vec![ILOAD, local, IRETURN],
        };
        bytes.resize(SIZE, 0);
        bytes
    }
}

/// Follows one argument along every path. A state has a bit for each local and one for the stack.
fn is_returned(statements: &[Statement], handlers: &[[usize; 3]], argument: u8) -> bool {
    let (mut seen, mut waiting) = (HashSet::new(), vec![(0, 1u8 << argument)]);
    while let Some((position, before)) = waiting.pop() {
        if !seen.insert((position, before)) {
            continue;
        }
        let has = |slot: u8| before >> slot & 1 == 1;
        let with =
            |state: u8, slot: u8, value: bool| state & !(1 << slot) | u8::from(value) << slot;
        let (after, next) = match statements[position] {
            Statement::Add { to, left, right } => {
                (with(before, to, has(left) || has(right)), vec![position + 1])
            }
            Statement::Clear(local) => (with(before, local, false), vec![position + 1]),
            Statement::Exchange(local) => {
                (with(with(before, local, has(LOCALS)), LOCALS, has(local)), vec![position + 1])
            }
            Statement::Branch { target, always: true } => (before, vec![target]),
            Statement::Branch { target, .. } => (before, vec![target, position + 1]),
            Statement::Return(local) if has(local) => return true,
            Statement::Return(_) => (before, vec![]),
        };
        waiting.extend(next.into_iter().map(|next| (next, after)));
        for &[_, _, handler] in
            handlers.iter().filter(|range| (range[0]..range[1]).contains(&position))
        {
            waiting.extend([before, after].map(|state| (handler, with(state, LOCALS, false))));
        }
    }
    false
}

#[test]
fn random_methods_agree_with_following_every_path() {
    for seed in 0..3000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let count = rng.usize(2..16);
        let statement =
            |rng: &mut fastrand::Rng| match (rng.u8(..12), [(); 3].map(|()| rng.u8(..LOCALS))) {
                (0..3, [to, left, right]) => Statement::Add { to, left, right },
                (3..5, [local, ..]) => Statement::Clear(local),
                (5..8, [local, ..]) => Statement::Exchange(local),
                (8..11, [always, ..]) => {
                    Statement::Branch { target: rng.usize(..=count), always: always == 0 }
                }
                (_, [local, ..]) => Statement::Return(local),
            };
        let mut statements: Vec<_> = (0..count).map(|_| statement(&mut rng)).collect();
        statements.push(Statement::Return(rng.u8(..LOCALS)));
        let handlers: Vec<[usize; 3]> =
            (0..rng.usize(..3)).map(|_| [(); 3].map(|()| rng.usize(..=count))).collect();

        let mut code = vec![ICONST_0];
        code.extend(
            statements
                .iter()
                .enumerate()
                .flat_map(|(position, statement)| statement.encode(position)),
        );
        let ranges: Vec<_> = handlers
            .iter()
            .map(|range| range.map(|position| (1 + position * SIZE) as u16))
            .collect();
        let expected = (0..3).filter(|&argument| is_returned(&statements, &handlers, argument));
        let expected: Vec<_> = expected.map(|argument| format!("arg{argument}")).collect();
        assert_eq!(
            flows(&assemble(LOCALS.into(), &code, &ranges)).unwrap(),
            expected.join(" "),
            "seed {seed}"
        );
    }
}

//! Context-free grammars as they were written.

mod text;

use dyck_core::Groups;

pub(crate) use text::spell_terminal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    Terminal(u32),
    Nonterminal(u32),
}

pub(crate) const START: u32 = 0;

/// A context-free grammar, read from text with [`str::parse`].
///
/// ```text
/// # One rule a line; the first names the start.
/// S -> a S b | T
/// T -> "|" T | ε
/// ```
///
/// Symbols are separated by white space, and one is a nonterminal when it has a rule. `ε` or an
/// empty alternative is the empty word. A symbol in double quotes is a terminal, whatever it spells.
/// A grammar has at most a million symbols and alternatives in all.
#[derive(Clone, Debug, Default)]
pub struct Grammar {
    pub(crate) terminals: Vec<String>,
    pub(crate) nonterminals: Vec<String>,
    pub(crate) heads: Vec<u32>,
    pub(crate) bodies: Groups<Symbol>,
}

impl Grammar {
    pub(crate) fn add_rule(&mut self, head: u32, body: impl IntoIterator<Item = Symbol>) {
        self.heads.push(head);
        self.bodies.push(body);
    }

    /// Its terminals, in the order in which they first occur.
    pub fn terminals(&self) -> impl ExactSizeIterator<Item = &str> {
        self.terminals.iter().map(String::as_str)
    }
}

//! The statements of DOT. Of all attributes, only an edge's `label` has a meaning.

use std::collections::{BTreeSet, HashMap};
use std::mem;

use dyck_core::NodeId;

use super::ESCAPES_ATTRIBUTE;
use super::lex::{Lexer, Word};
use crate::Input;
use crate::dialect::Spelling;
use crate::error::{Cause, ReadError};
use crate::scan::Scanner;
use crate::sink::Sink;

const MAX_DEPTH: usize = 256;
/// `{a b …} -> {c d …}` makes a number of edges that is quadratic in its length.
const MAX_STATEMENT_EDGES: usize = 10_000_000;

/// The operands of an edge statement so far. Each is a node, a list or a subgraph.
type Chain = Vec<Vec<NodeId>>;

/// A label, and the line that it is on.
type Label = (String, u64);

#[derive(Clone, Default)]
struct Scope {
    default_label: Option<Label>,
    members: BTreeSet<NodeId>,
}

struct OpenSubgraph {
    name: Option<String>,
    line: u64,
    outer: Scope,
    outer_chain: Chain,
}

struct Parser<'a, 'i> {
    lexer: Lexer<'a, 'i>,
    sink: &'a mut Sink,
    /// The line of the `digraph {` that is open.
    frame: Option<u64>,
    scope: Scope,
    open: Vec<OpenSubgraph>,
    /// A named subgraph goes on where it left off when it is opened again.
    closed: HashMap<String, Scope>,
    chain: Chain,
}

pub(crate) fn read(input: &mut Input<'_>, sink: &mut Sink) -> Result<(), ReadError> {
    let mut scanner = Scanner::new();
    let mut parser = Parser {
        lexer: Lexer::new(input),
        sink,
        frame: None,
        scope: Scope::default(),
        open: Vec::new(),
        closed: HashMap::new(),
        chain: Chain::new(),
    };
    while parser.lexer.peek()?.is_some() {
        if parser.open.is_empty() && parser.scope.default_label.is_none() {
            let scanned = scanner.dot_edges(parser.lexer.input.rest(), parser.sink);
            parser.lexer.input.consume(scanned);
            if scanned > 0 {
                continue;
            }
        }
        parser.statement()?;
    }
    match parser.open.last().map(|subgraph| subgraph.line).or(parser.frame) {
        Some(line) => Err(parser.lexer.input.error_at(line, Cause::Unclosed("this `{`"))),
        None => Ok(()),
    }
}

impl Parser<'_, '_> {
    /// Reads a statement, or as much of it as comes before or after a subgraph.
    fn statement(&mut self) -> Result<(), ReadError> {
        if self.lexer.take(";")? {
            return Ok(());
        } else if self.lexer.take("}")? {
            return self.close_brace();
        }
        match self.lexer.word()? {
            Some(Word::Keyword(keyword)) if keyword != "subgraph" => self.keyword(&keyword),
            Some(Word::Id(name)) if self.lexer.take("=")? => {
                let value = self.lexer.id("a value after `=`")?;
                self.graph_attribute(&name, &value);
                Ok(())
            }
            first => {
                if self.operand(first)? {
                    self.finish_chain()?;
                }
                Ok(())
            }
        }
    }

    fn keyword(&mut self, keyword: &str) -> Result<(), ReadError> {
        let has_attributes = self.lexer.peek()? == Some(b'[');
        match keyword {
            "edge" if has_attributes => {
                let label = self.attributes()?;
                self.scope.default_label = label.or(self.scope.default_label.take());
            }
            "node" | "graph" if has_attributes => drop(self.attributes()?),
            "strict" if self.frame.is_none() => {}
            "digraph" if self.frame.is_none() && self.open.is_empty() => {
                self.lexer.word()?;
                self.lexer.expect("{", "`{`")?;
                self.frame = Some(self.lexer.input.line_number());
            }
            "graph" => {
                let (what, advice) = ("an undirected graph", "edges need a direction: use digraph");
                return Err(self.lexer.input.error(Cause::WrongFormat { what, advice }));
            }
            _ => return Err(self.keyword_as_node(keyword)),
        }
        Ok(())
    }

    fn keyword_as_node(&self, keyword: &str) -> ReadError {
        self.lexer.input.error(Cause::expected("a node (quote one named like a keyword)", keyword))
    }

    fn graph_attribute(&mut self, name: &str, value: &str) {
        if name == ESCAPES_ATTRIBUTE {
            self.lexer.native_escapes = value == "true";
        }
    }

    /// Adds a list of nodes to the chain and gives `true`, or opens a subgraph and gives `false`.
    fn operand(&mut self, first: Option<Word>) -> Result<bool, ReadError> {
        let mut name = match first {
            Some(Word::Id(name)) => name,
            Some(Word::Keyword(keyword)) if keyword == "subgraph" => {
                let name = self.lexer.word()?.map(|(Word::Id(name) | Word::Keyword(name))| name);
                return self.open_subgraph(name, "`{`").map(|()| false);
            }
            Some(Word::Keyword(keyword)) => return Err(self.keyword_as_node(&keyword)),
            None => return self.open_subgraph(None, "a node").map(|()| false),
        };
        let mut nodes = Vec::new();
        loop {
            nodes.push(
                self.sink.builder.node(&name).map_err(|error| self.lexer.input.error(error))?,
            );
            while self.lexer.take(":")? {
                self.lexer.id("a port after `:` (quote a name that has a colon)")?;
            }
            if !self.lexer.take(",")? {
                break;
            }
            name = self.lexer.id("a node after `,`")?;
        }
        if !self.open.is_empty() {
            self.scope.members.extend(&nodes);
        }
        self.chain.push(nodes);
        Ok(true)
    }

    fn open_subgraph(
        &mut self,
        name: Option<String>,
        expected: &'static str,
    ) -> Result<(), ReadError> {
        self.lexer.expect("{", expected)?;
        if self.open.len() == MAX_DEPTH {
            let cause = Cause::OverLimit { what: "this nesting", limit: "256 subgraphs" };
            return Err(self.lexer.input.error(cause));
        }
        let mut inner = name.as_ref().and_then(|name| self.closed.remove(name)).unwrap_or_default();
        inner.default_label = inner.default_label.or_else(|| self.scope.default_label.clone());
        self.open.push(OpenSubgraph {
            name,
            line: self.lexer.input.line_number(),
            outer: mem::replace(&mut self.scope, inner),
            outer_chain: mem::take(&mut self.chain),
        });
        Ok(())
    }

    fn close_brace(&mut self) -> Result<(), ReadError> {
        let Some(subgraph) = self.open.pop() else {
            (self.scope, self.lexer.native_escapes) = (Scope::default(), false);
            self.closed.clear();
            let stray = || self.lexer.input.error(Cause::expected("a statement", "}"));
            return self.frame.take().map(drop).ok_or_else(stray);
        };
        let mut inner = mem::replace(&mut self.scope, subgraph.outer);
        if !self.open.is_empty() {
            self.scope.members.extend(&inner.members);
        }
        self.chain = subgraph.outer_chain;
        self.chain.push(inner.members.iter().copied().collect());
        if let Some(name) = subgraph.name {
            inner.default_label.take_if(|own| Some(&*own) == self.scope.default_label.as_ref());
            self.closed.insert(name, inner);
        }
        self.finish_chain()
    }

    /// Reads on from an operand to the end of the statement, or into the next subgraph.
    fn finish_chain(&mut self) -> Result<(), ReadError> {
        while self.lexer.take("->")? {
            let first = self.lexer.word()?;
            if !self.operand(first)? {
                return Ok(());
            }
        }
        // `a-b` would be read as the two nodes `a` and `-b`.
        if self.lexer.input.rest().starts_with('-') && !self.lexer.input.follows_space() {
            return Err(self.lexer.unexpected("`->` (quote a name that has a hyphen)"));
        }
        let (own_label, chain) = (self.attributes()?, mem::take(&mut self.chain));
        if chain.len() < 2 {
            return Ok(());
        }
        let input = &*self.lexer.input;
        let count = |pair: &[Vec<NodeId>]| pair[0].len().saturating_mul(pair[1].len());
        if chain.windows(2).map(count).fold(0, usize::saturating_add) > MAX_STATEMENT_EDGES {
            let cause = Cause::OverLimit { what: "this statement", limit: "10 million edges" };
            return Err(input.error(cause));
        }
        let written = own_label.as_ref().or(self.scope.default_label.as_ref());
        let (text, line) = written.map_or(("", 0), |(text, line)| (text, *line));
        let label =
            self.sink.label(Spelling::of(text)).map_err(|cause| input.error_at(line, cause))?;
        let Some(label) = label else { return Ok(()) };
        for pair in chain.windows(2) {
            for (&from, &to) in
                pair[0].iter().flat_map(|from| pair[1].iter().map(move |to| (from, to)))
            {
                self.sink.builder.add_edge(from, to, label).map_err(|error| input.error(error))?;
            }
        }
        Ok(())
    }

    /// Reads any lists of attributes. Gives the last label in them.
    fn attributes(&mut self) -> Result<Option<Label>, ReadError> {
        let mut label = None;
        while self.lexer.take("[")? {
            while !self.lexer.take("]")? {
                let name = self.lexer.id("an attribute or `]`")?;
                self.lexer.expect("=", "`=` and a value")?;
                self.lexer.peek()?;
                let line = self.lexer.input.next_line_number();
                let value = self.lexer.id("a value after `=` (quote one that has punctuation)")?;
                self.graph_attribute(&name, &value);
                if name == "label" {
                    label = Some((value, line));
                }
                let _ = self.lexer.take(",")? || self.lexer.take(";")?;
            }
        }
        Ok(label)
    }
}

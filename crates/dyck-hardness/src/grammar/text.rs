//! The text of a grammar.

use std::str::FromStr;

use hashbrown::HashMap;

use super::{Grammar, Symbol};
use crate::error::{SyntaxError, shown};

const MAX_SIZE: usize = 1_000_000;
const ARROWS: [&str; 2] = ["->", "→"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Token<'a> {
    Bare(&'a str),
    Quoted(&'a str),
    Empty,
    Arrow,
    Bar,
}

/// Takes the next token from `rest`, up to its comment.
fn next_token<'a>(rest: &mut &'a str) -> Result<Option<Token<'a>>, String> {
    let text = rest.trim_start();
    if text.is_empty() || text.starts_with('#') {
        return Ok(None);
    }
    if text.starts_with("||") {
        return Err(r#"`||` may be a terminal or an empty alternative; write "||" or | |"#.into());
    }
    let arrow_at = |at: usize| ARROWS.iter().find(|&&arrow| text[at..].starts_with(arrow));
    let is_gap = |character: char| character.is_whitespace() || character == '|';
    let (token, length) = if text.starts_with('|') {
        (Token::Bar, 1)
    } else if let Some(arrow) = arrow_at(0) {
        (Token::Arrow, arrow.len())
    } else if let Some(inside) = quoted(text, is_gap) {
        (Token::Quoted(inside), inside.len() + 2)
    } else {
        let end = text.char_indices().find(|&(at, next)| is_gap(next) || arrow_at(at).is_some());
        let word = &text[..end.map_or(text.len(), |(at, _)| at)];
        if word.starts_with('"') && word.len() > 1 {
            return Err(format!("{} is not one symbol in quotes", shown(word)));
        }
        (if word == "ε" { Token::Empty } else { Token::Bare(word) }, word.len())
    };
    *rest = &text[length..];
    Ok(Some(token))
}

/// What the quotes at the start of the text hold. A lone quote is an ordinary symbol.
fn quoted(text: &str, is_gap: impl Fn(char) -> bool) -> Option<&str> {
    let inside = text.strip_prefix('"')?;
    let mut word = inside.char_indices().take_while(|(_, next)| !next.is_whitespace()).skip(1);
    let ends = |at: usize| inside[at + 1..].chars().next().is_none_or(&is_gap);
    word.find(|&(at, next)| next == '"' && ends(at)).map(|(at, _)| &inside[..at])
}

/// A terminal as a grammar's text must spell it.
pub(crate) fn spell_terminal(name: &str, is_also_nonterminal: bool) -> String {
    let is_bare = !is_also_nonterminal
        && !name.starts_with('"')
        && next_token(&mut &*name) == Ok(Some(Token::Bare(name)));
    if is_bare { name.to_owned() } else { format!("\"{name}\"") }
}

/// Adds the tokens of a line's right side, and a bar after them. Gives its left side.
fn read_rule<'a>(line: &'a str, body: &mut Vec<Token<'a>>) -> Result<Option<&'a str>, String> {
    let mut rest = line;
    let Some(first) = next_token(&mut rest)? else { return Ok(None) };
    let (Token::Bare(head), Some(Token::Arrow)) = (first, next_token(&mut rest)?) else {
        let found = shown(line.trim());
        return Err(format!("expected one nonterminal and `->`, as in `S -> a b`, found {found}"));
    };
    while let Some(token) = next_token(&mut rest)?.filter(|_| body.len() < MAX_SIZE) {
        match token {
            Token::Arrow => {
                return Err(
                    r#"a second `->`; write one rule a line, or "->" for a terminal"#.into()
                );
            }
            Token::Empty => {}
            _ => body.push(token),
        }
    }
    if body.len() >= MAX_SIZE {
        return Err("the grammar is over the limit of a million symbols and alternatives".into());
    }
    body.push(Token::Bar);
    Ok(Some(head))
}

#[derive(Default)]
struct Numbering<'a> {
    numbers: HashMap<&'a str, u32>,
    names: Vec<String>,
}

impl<'a> Numbering<'a> {
    fn number(&mut self, name: &'a str) -> u32 {
        *self.numbers.entry(name).or_insert_with(|| {
            self.names.push(name.to_owned());
            self.names.len() as u32 - 1
        })
    }
}

impl FromStr for Grammar {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        let (mut nonterminals, mut terminals) = (Numbering::default(), Numbering::default());
        let (mut tokens, mut rules) = (Vec::new(), Vec::new());
        for (number, line) in (1..).zip(text.trim_start_matches('\u{FEFF}').lines()) {
            let start = tokens.len();
            let head = read_rule(line, &mut tokens).map_err(|why| SyntaxError::new(number, why))?;
            rules.extend(head.map(|head| (nonterminals.number(head), start..tokens.len() - 1)));
        }
        if rules.is_empty() {
            return Err(SyntaxError::new(1, "there is no rule; write one, as in `S -> a b`"));
        }
        let mut grammar = Self::default();
        for (head, range) in rules {
            for body in tokens[range].split(|&token| token == Token::Bar) {
                let symbols = body.iter().filter_map(|&token| match token {
                    Token::Bare(name) if nonterminals.numbers.contains_key(name) => {
                        Some(Symbol::Nonterminal(nonterminals.numbers[name]))
                    }
                    Token::Bare(name) | Token::Quoted(name) => {
                        Some(Symbol::Terminal(terminals.number(name)))
                    }
                    _ => None,
                });
                grammar.add_rule(head, symbols);
            }
        }
        Ok(Self { terminals: terminals.names, nonterminals: nonterminals.names, ..grammar })
    }
}

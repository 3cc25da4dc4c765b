//! Reads what can begin a path and is no step: a literal, a bracket, a variable or a call of a function.

use super::XPathParser;
use crate::xpath::expr::Expr;
use crate::xpath::mistake::{Mistake, OrMistake};
use crate::xpath::{Pattern, functions};

impl<'a> XPathParser<'a> {
    /// Gives `None`, and reads nothing, if a step comes next.
    pub(super) fn primary(&mut self) -> OrMistake<Option<Expr>> {
        let (rest, start) = (self.rest(), self.at);
        if let Some(quote) = rest.chars().next().filter(|c| "'\"".contains(*c)) {
            let (text, _) = rest[1..].split_once(quote).ok_or_else(|| self.expected("a closing quote"))?;
            self.at += text.len() + 2;
            return Ok(Some(Expr::Text(text.to_owned())));
        }
        if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
            let after = rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
            let exponent = after.strip_prefix(['e', 'E']).map(|it| it.strip_prefix(['+', '-']).unwrap_or(it));
            let after = exponent.map_or(after, |it| it.trim_start_matches(|c: char| c.is_ascii_digit()));
            let digits = &rest[..rest.len() - after.len()];
            let number = digits.parse().map_err(|_| self.expected("a number"))?;
            self.at += digits.len();
            return Ok(Some(Expr::Number(number)));
        }
        if self.accept("(") {
            let inner = self.expr()?;
            return self.require(")").map(|()| Some(inner));
        }
        if self.accept("$") {
            return self.variable(start).map(Some);
        }
        match self.name() {
            Some(name) if !["node", "text", "comment"].contains(&name) && self.accept("(") => {
                self.call(start, name).map(Some)
            }
            _ => {
                self.at = start;
                Ok(None)
            }
        }
    }

    /// A parameter hides a variable of the same name.
    fn variable(&mut self, start: usize) -> OrMistake<Expr> {
        let name = self.name().ok_or_else(|| self.expected("the name of a variable"))?;
        let parameters = self.callers.last().copied().map_or(&[][..], |selection| &selection.parameters);
        if let Some(index) = parameters.iter().position(|parameter| parameter == name) {
            return self.parameter(start, index);
        }
        if let Some(key) = self.vocabulary.variable(name, self.pack) {
            return Ok(Expr::Variable(key.clone()));
        }
        let known = self.vocabulary.variables.iter().chain(parameters).filter_map(|key| self.pack.name_for(key));
        let mut mistake = Mistake::unknown(start..self.at, "variable", name, known);
        if self.vocabulary.selection(name, self.pack).is_some() {
            mistake.help = Some(format!("it is a selection: write {name}()"));
        }
        Err(mistake)
    }

    fn known(&self, start: usize, kind: &str, name: &str, known: &[String]) -> OrMistake<()> {
        if known.iter().any(|other| other == name) {
            return Ok(());
        }
        Err(Mistake::unknown(start..self.at, kind, name, known.iter().map(String::as_str)))
    }

    fn call(&mut self, start: usize, name: &'a str) -> OrMistake<Expr> {
        // A selection comes first, so that a new built-in function cannot take its name away.
        if let Some(selection) = self.vocabulary.selection(name, self.pack) {
            return self.selection(start, name, selection);
        }
        let Some(function) = functions::ALL.iter().find(|function| function.name == name) else {
            return Err(Mistake::unknown(
                start..start + name.len(),
                "function",
                name,
                functions::ALL
                    .iter()
                    .map(|f| f.name)
                    .chain(self.vocabulary.selections.keys().filter_map(|key| self.pack.name_for(key))),
            ));
        };
        if functions::OF_FOLDERS.contains(&name) {
            self.vocabulary.sees_folders.set(true);
        }
        let mut arguments = Vec::new();
        while !self.accept(")") {
            if !arguments.is_empty() && !self.accept(",") {
                return Err(self.expected("\",\" or \")\""));
            }
            let argument = match (self.expr()?, name, arguments.len()) {
                (Expr::Text(pattern), "matches" | "replace", 1) => Expr::Pattern(
                    Pattern::new(pattern, self.vocabulary.compile_patterns)
                        .map_err(|why| Mistake::new(start..self.at, why))?,
                ),
                // Only a call can show whether the parameter is given a pattern in quotes.
                (parameter @ Expr::Argument(_), "matches" | "replace", 1) if self.is_uncalled => parameter,
                (_, "matches" | "replace", 1) => {
                    return Err(Mistake::new(start..self.at, "bad XPath: the pattern must be in quotes"));
                }
                (Expr::Text(kind), "doc", _) => {
                    self.known(start, "document", &kind, &self.vocabulary.documents).map(|()| Expr::Text(kind))?
                }
                (Expr::Text(role), "files", _) => {
                    self.known(start, "kind of name", &role, &self.vocabulary.roles).map(|()| Expr::Text(role))?
                }
                (argument, ..) => argument,
            };
            arguments.push(argument);
        }
        if !function.arguments.contains(&arguments.len()) || name == "if" && arguments.len() % 2 == 0 {
            let given = crate::util::words::count(arguments.len(), "argument");
            return Err(Mistake::new(start..self.at, format!("bad XPath: {name}() does not take {given}")));
        }
        Ok(Expr::Call(function, arguments))
    }
}

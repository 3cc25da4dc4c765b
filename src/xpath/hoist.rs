//! Marks the parts of an XPath that are the same wherever it is asked, so that a rule about each of n things
//! does not take n times the work.

use super::parse::Expr;

/// What an expression looks at, apart from its scope.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Needs {
    Nothing,
    Focus,
    /// `current()`, which reaches into predicates.
    Current,
}

pub fn hoist(mut expr: Expr) -> Expr {
    mark(&mut expr);
    expr
}

fn mark(expr: &mut Expr) {
    let is_work = matches!(expr, Expr::Binary(..) | Expr::Path(..) | Expr::Filter(..) | Expr::Call(..));
    let is_fixed = is_work && needs(expr) == Needs::Nothing;
    match expr {
        Expr::Binary(_, left, right) => [left, right].into_iter().for_each(|side| mark(side)),
        Expr::Path(start, steps) => {
            steps.iter_mut().flat_map(|step| &mut step.predicates).chain([&mut **start]).for_each(mark)
        }
        Expr::Filter(start, predicates) => predicates.iter_mut().chain([&mut **start]).for_each(mark),
        Expr::Call(_, arguments) => arguments.iter_mut().for_each(mark),
        _ => {}
    }
    if is_fixed {
        *expr = Expr::Fixed(Box::new(std::mem::replace(expr, Expr::Context)));
    }
}

fn needs(expr: &Expr) -> Needs {
    let of_predicate = |predicate| Some(needs(predicate)).filter(|needs| *needs == Needs::Current);
    match expr {
        Expr::Root | Expr::Context => Needs::Focus,
        Expr::Binary(_, left, right) => needs(left).max(needs(right)),
        Expr::Path(start, steps) => {
            steps.iter().flat_map(|step| &step.predicates).find_map(of_predicate).unwrap_or_else(|| needs(start))
        }
        Expr::Filter(start, predicates) => predicates.iter().find_map(of_predicate).unwrap_or_else(|| needs(start)),
        Expr::Call(function, arguments) => {
            let own = match (function.name, &arguments[..]) {
                ("current", _) => Needs::Current,
                ("files" | "true" | "false", _) | ("id", [Expr::Path(..)]) => Needs::Nothing,
                // Given text, id() looks in the document of the focus.
                (_, []) | ("id", _) => Needs::Focus,
                _ => Needs::Nothing,
            };
            arguments.iter().map(needs).fold(own, Needs::max)
        }
        _ => Needs::Nothing,
    }
}

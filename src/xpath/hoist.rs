//! Marks the parts of an XPath that are the same wherever it is asked, so that a rule about each of n things
//! does not take n times the work.

use super::expr::Expr;

/// This is what an expression looks at, apart from its scope.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Needs {
    Nothing,
    /// It looks at the item in hand, which a predicate replaces with its own.
    Focus,
    /// It looks at `current()`, or at an argument that varies. Both reach into predicates.
    Current,
}

pub fn hoist(mut expr: Expr) -> Expr {
    mark(&mut expr);
    expr
}

pub(super) fn is_fixed(expr: &Expr) -> bool {
    needs(expr, Needs::Current) == Needs::Nothing
}

fn mark(expr: &mut Expr) {
    let is_work = matches!(expr, Expr::Chain(..) | Expr::Path(..) | Expr::Filter(..) | Expr::Call(..) | Expr::Bind(..));
    let is_fixed = is_work && is_fixed(expr);
    match expr {
        Expr::Chain(first, links) => {
            links.iter_mut().map(|link| &mut link.operand).chain([&mut **first]).for_each(mark)
        }
        Expr::Path(start, steps) => {
            steps.iter_mut().flat_map(|step| &mut step.predicates).chain([&mut **start]).for_each(mark)
        }
        Expr::Filter(start, predicates) => predicates.iter_mut().chain([&mut **start]).for_each(mark),
        Expr::Call(_, arguments) => arguments.iter_mut().for_each(mark),
        Expr::Bind(arguments, body) => arguments.iter_mut().chain([&mut **body]).for_each(mark),
        _ => {}
    }
    if is_fixed {
        *expr = Expr::Fixed(Box::new(std::mem::replace(expr, Expr::Context)));
    }
}

/// `of_argument` is what an argument that varies counts as.
fn needs(expr: &Expr, of_argument: Needs) -> Needs {
    // From outside, a call needs what its arguments need, wherever the body uses them.
    let of_body = |body| needs(body, Needs::Nothing);
    let needs = |expr| needs(expr, of_argument);
    let of_predicate = |predicate| Some(needs(predicate)).filter(|needs| *needs == Needs::Current);
    match expr {
        Expr::Root | Expr::Context => Needs::Focus,
        Expr::Argument(argument) if !argument.is_fixed => of_argument,
        Expr::Bind(arguments, body) => arguments.iter().map(needs).fold(of_body(body), Needs::max),
        Expr::Chain(first, links) => links.iter().map(|link| needs(&link.operand)).fold(needs(first), Needs::max),
        Expr::Path(start, steps) => {
            steps.iter().flat_map(|step| &step.predicates).find_map(of_predicate).unwrap_or_else(|| needs(start))
        }
        Expr::Filter(start, predicates) => predicates.iter().find_map(of_predicate).unwrap_or_else(|| needs(start)),
        Expr::Call(function, arguments) => {
            let own = match (function.name, &arguments[..]) {
                ("current", _) => Needs::Current,
                ("files" | "folders" | "top-folder" | "true" | "false", _) | ("id", [Expr::Path(..)]) => Needs::Nothing,
                // Given text, id() looks in the document of the focus.
                (_, []) | ("id", _) => Needs::Focus,
                _ => Needs::Nothing,
            };
            arguments.iter().map(needs).fold(own, Needs::max)
        }
        _ => Needs::Nothing,
    }
}

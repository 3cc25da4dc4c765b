//! Draws an excerpt with miette. The source is gone by now, so the excerpt stands in for it.

use std::fmt;

use miette::{
    Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents, SourceCode,
    SourceSpan, SpanContents,
};

use crate::diagnostic::{Excerpt, Place};
use crate::util::words::inert;

#[derive(Debug)]
struct Snippet {
    file: String,
    text: String,
    /// Both count from zero.
    line: usize,
    column: usize,
    label: LabeledSpan,
}

/// There is nothing to draw for a place that is a whole file.
pub fn draw(place: &Place, label: Option<&str>, colour: bool) -> Option<String> {
    let Excerpt { before, marked, after } = place.excerpt.as_ref()?;
    let [before, marked, after] = [before, marked, after].map(|part| inert(&part.replace('\t', " ")));
    let snippet = Snippet {
        file: inert(&place.file),
        label: LabeledSpan::new_primary_with_span(label.map(inert), (before.len(), marked.len())),
        text: before + &marked + &after,
        line: place.line.unwrap_or(1).saturating_sub(1),
        column: place.column.unwrap_or(1).saturating_sub(1),
    };
    let theme = if colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let mut drawn = String::new();
    GraphicalReportHandler::new_themed(theme).with_context_lines(0).render_report(&mut drawn, &snippet).ok()?;
    // The caller writes the heading, in the form that compilers use.
    let frame = drawn[..drawn.find('╭')?].rfind('\n').map_or(0, |end| end + 1);
    let drawn = drawn.split_off(frame);
    // The excerpt of a file's name is on no line.
    Some(if place.line.is_some() { drawn } else { without_line(&drawn) })
}

impl fmt::Display for Snippet {
    fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }
}

impl std::error::Error for Snippet {}

impl Diagnostic for Snippet {
    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(std::iter::once(self.label.clone())))
    }
}

impl SourceCode for Snippet {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let whole = (0, self.text.len()).into();
        Ok(Box::new(MietteSpanContents::new_named(
            self.file.clone(),
            self.text.as_bytes(),
            whole,
            self.line,
            self.column,
            1,
        )))
    }
}

fn without_line(drawn: &str) -> String {
    let Some((heading, rest)) = drawn.split_once('\n') else { return drawn.to_owned() };
    format!("{}\n{}", heading.replacen(":1:1", "", 1), rest.replacen('1', " ", 1))
}

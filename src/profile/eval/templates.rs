//! Fills in the templates of a row, such as the value that it wants and its own message.

use super::Evaluator;
use crate::diagnostic::{Finding, Message, Phrase};
use crate::profile::rule::{RowMessage, RuleRow, Template};
use crate::xpath::{Item, Unknown, XPathValue};

pub(super) struct FilledTemplate<'a> {
    pub text: String,
    /// This is the first item that the text draws on, which a finding can point at.
    pub origin: Option<Item<'a>>,
}

impl<'a> Evaluator<'a, '_> {
    /// A template that draws on something absent is unknown, since the absence is another rule's finding.
    pub(super) fn fill(&self, template: &'a Template, item: Item<'a>) -> Result<FilledTemplate<'a>, Unknown> {
        let (mut text, mut origin) = (String::new(), None);
        for piece in &template.pieces {
            let value = self.scope.evaluate(piece, Some(item))?;
            if let XPathValue::Items(items) = &value {
                origin = origin.or(Some(*items.first().ok_or(Unknown)?));
            }
            text += &value.text();
        }
        Ok(FilledTemplate { text, origin })
    }

    /// If the row has no `group`, all its items are in the group with the empty name.
    pub(super) fn group_of(&self, group: Option<&'a Template>, item: Item<'a>) -> Result<String, Unknown> {
        group.map_or(Ok(String::new()), |group| self.fill(group, item).map(|filled| filled.text))
    }

    /// Gives the finding the row's own severity, requirements, message and help, as far as the row has them.
    pub(super) fn with_words_of_row(&self, row: &'a RuleRow, item: Item<'a>, mut finding: Finding) -> Finding {
        finding.severity = row.severity.unwrap_or(finding.severity);
        finding.cite(row.requirements.iter().cloned());
        if let Some(RowMessage { current, first }) = &row.message {
            let words = self.words(current, item);
            let first_words =
                first.as_ref().map_or_else(|| words.in_english(), |first| self.words(first, item).in_english());
            finding.message = Message::known_as(words, first_words);
        }
        finding.help_if(row.help.as_ref().map(|help| self.words(help, item)))
    }

    /// A finding must be shown even if a piece of its words is unknown, so that piece becomes a question mark.
    fn words(&self, template: &'a Template, item: Item<'a>) -> Phrase {
        let text = |piece| self.scope.evaluate(piece, Some(item)).map_or("?".into(), |value| value.text().into_owned());
        Phrase::numbered(template.numbered(), template.xpaths().map(text).collect())
    }
}

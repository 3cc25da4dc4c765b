//! What a finding of Schematron keeps besides its message, so that SVRL can be written from a saved report too.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AssertionRecord {
    /// This is `assert` or `report`.
    pub element: String,
    pub pattern: Option<String>,
    pub context: String,
    pub test: String,
    /// This XPath leads to the node.
    pub location: String,
    pub role: Option<String>,
    pub flag: Option<String>,
    pub diagnostics: Vec<AttachedText>,
    pub properties: Vec<AttachedText>,
}

/// The value of a diagnostic or a property.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AttachedText {
    pub id: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub language: Option<String>,
    pub text: String,
    /// Only a property that has elements has this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub xml: Option<String>,
}

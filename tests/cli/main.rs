//! The real command, run over the corpus and over packages that each test makes.

mod corpus;
mod discovery;
mod files;
mod output;
mod packs;
mod samples;
mod support;
mod xml;

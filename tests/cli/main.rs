//! The real command, run over the corpus and over packages that each test makes.

mod corpus;
mod discovery;
mod files;
mod media;
mod names;
mod objects;
mod output;
mod packs;
mod samples;
mod support;
mod xml;

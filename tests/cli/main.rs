//! The real command, run over the corpus and over packages that each test makes.

mod architecture;
mod archives;
mod awkward;
mod bounds;
mod compatibility;
mod corpus;
mod discovery;
mod files;
mod formats;
mod gate;
mod losses;
mod media;
mod messages;
mod names;
mod objects;
mod output;
mod packs;
mod reading;
mod release;
mod samples;
mod scale;
mod slurm;
mod support;
mod triage;
mod whole;
mod xml;

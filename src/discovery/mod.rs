//! Finds the packages under the given paths.
//!
//! It works in two steps, so that memory does not grow with the store. First [`walk`] goes down the folders and notes
//! each [`site::Site`], which is a folder or archive that holds packages. When the turn of a site comes, [`assemble`]
//! divides its files among its packages.
//!
//! Both steps ask the profiles about names and layouts through [`conventions::Conventions`], and both look for packages
//! that have lost their METS, in the ways that `lost_mets/` sets out.

// Each of these uses only those that are named after it.
pub mod assemble;

pub mod walk;

mod lost_mets;

pub mod site;

pub mod conventions;

pub mod layouts;

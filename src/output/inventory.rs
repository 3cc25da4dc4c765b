//! The inventory: a row of CSV for every file, with its state and its digest.

use std::io::{self, Write};

use super::{Renderer, csv};
use crate::results::{InventoryRow, PackageReport, RunRecord};

pub struct InventoryCsv;

impl Renderer for InventoryCsv {
    fn start(&mut self, out: &mut dyn Write, _: &RunRecord) -> io::Result<()> {
        csv::heading(out, &InventoryRow::COLUMNS)
    }

    fn package(&mut self, out: &mut dyn Write, package: &PackageReport) -> io::Result<()> {
        let lacking = "this report has no inventory: ask `check` for one, with --report inventory=FILE";
        for row in package.inventory.as_ref().ok_or_else(|| io::Error::other(lacking))? {
            let size = row.size.map(|size| size.to_string()).unwrap_or_default();
            csv::row(out, &[&package.path, &row.file, &size, row.state.name(), &row.algorithm, &row.digest])?;
        }
        Ok(())
    }
}

//! Divides the METS files of a site into packages, and its other files among them.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::folder::Entry;
use super::href::Mapping;
use super::recognise::{is_mets, parse_quietly};
use super::resolve::{Resolver, Target};
use super::site::Site;
use super::tree::Tree;
use super::{File, Package};
use crate::model::mets::Mets;
use crate::words;

/// What one METS file refers to.
#[derive(Default)]
struct Reach {
    is_malformed: bool,
    profile: Option<String>,
    present: BTreeSet<PathBuf>,
    absent: BTreeSet<PathBuf>,
}

impl Reach {
    fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.present.iter().chain(&self.absent)
    }
}

/// `entries` are all that is at the site.
pub fn packages(site: &Site, entries: Vec<Entry>, tree: Arc<Tree>, mappings: &[Mapping]) -> Vec<Package> {
    let is_named = |file: &File| site.only() == Some(&file.path);
    let mut mets: Vec<File> =
        entries.iter().filter_map(Entry::file).filter(|f| is_named(f) || is_mets(f)).cloned().collect();
    mets.sort_by_key(|file| file.path.components().count());
    if mets.len() <= 1 {
        let path = site.path().to_owned();
        return vec![Package {
            path,
            root: site.root.clone(),
            tops: mets.len(),
            mets,
            entries,
            pieces: Vec::new(),
            tree,
        }];
    }

    let resolver = Resolver { tree: &tree, root: &site.root, mappings, pieces: &[], layout: None };
    let reaches: Vec<Reach> = mets.iter().map(|file| reach(file, &resolver)).collect();
    let leaders = leaders(&mets, &reaches);

    let home = folder_of(&mets[0]);
    let mut packages: Vec<Package> = Vec::new();
    let mut package_of_leader = HashMap::new();
    let mut owners: HashMap<&Path, usize> = HashMap::new();
    let mut malformed = BTreeSet::new();
    for (index, file) in mets.iter().enumerate() {
        let number = *package_of_leader.entry(leaders[index]).or_insert_with(|| {
            let root = if folder_of(file) == home { site.root.clone() } else { folder_of(file).to_owned() };
            let (path, tree) = (root.clone(), Arc::clone(&tree));
            packages.push(Package {
                path,
                root,
                mets: Vec::new(),
                tops: 0,
                entries: Vec::new(),
                pieces: Vec::new(),
                tree,
            });
            packages.len() - 1
        });
        let package = &mut packages[number];
        package.mets.push(file.clone());
        package.tops += usize::from(folder_of(file) == folder_of(&package.mets[0]));
        owners.insert(&file.path, number);
        for path in &reaches[index].present {
            owners.entry(path).or_insert(number);
        }
        malformed.extend(reaches[index].is_malformed.then_some(number));
    }

    let mut neighbours: HashMap<PathBuf, Neighbours> = HashMap::new();
    for (number, package) in packages.iter().enumerate() {
        neighbours.entry(package.root.clone()).or_default().add(package, number, malformed.contains(&number));
    }
    // A folder that only one package has files in is that package's.
    let mut sole_users: HashMap<&Path, Option<usize>> = HashMap::new();
    for (path, number) in &owners {
        let user = sole_users.entry(path.parent().unwrap_or(path)).or_insert(Some(*number));
        *user = user.filter(|user| user == number);
    }
    for entry in entries {
        let by_folder = || *sole_users.get(entry.path.parent()?).filter(|_| malformed.is_empty())?;
        let as_stray = || entry.path.ancestors().find_map(|root| Some(neighbours.get(root)?.owner(&entry.path, root)));
        let number = owners.get(entry.path.as_path()).copied().or_else(by_folder).or_else(as_stray).unwrap_or(0);
        packages[number].entries.push(entry);
    }
    for package in &mut packages {
        if neighbours[&package.root].count > 1 {
            package.path = package.mets[0].path.clone();
        }
    }
    if let Some(only) = site.only() {
        packages.retain(|package| package.mets.iter().any(is_named));
        packages.iter_mut().for_each(|package| package.path = only.to_owned());
    }
    packages.sort_by(|a, b| a.path.cmp(&b.path));
    packages
}

fn folder_of(file: &File) -> &Path {
    file.path.parent().unwrap_or(&file.path)
}

fn reach(file: &File, resolver: &Resolver<'_>) -> Reach {
    let Some(document) = parse_quietly(file, &resolver.tree.limits) else {
        return Reach { is_malformed: true, ..Reach::default() };
    };
    let mut reach =
        Reach { profile: document.root().attribute("PROFILE").map(|name| name.text.into_owned()), ..Reach::default() };
    for link in Mets::new(&document).links {
        match resolver.resolve(&file.path, &link.href.text, &link.loctype) {
            Target::File(found) => reach.present.extend(found.through.into_iter().chain([found.file.path])),
            Target::Unreadable { path, .. } | Target::Outside(Some(path)) => reach.present.extend([path]),
            Target::Missing(path) => reach.absent.extend([path]),
            _ => {}
        }
    }
    reach
}

/// For each METS file, the first one of its package. `mets` has the shallowest first.
fn leaders(mets: &[File], reaches: &[Reach]) -> Vec<usize> {
    let mut sets = Sets((0..mets.len()).collect());
    let index_of: HashMap<&Path, usize> = mets.iter().enumerate().map(|(index, file)| (&*file.path, index)).collect();
    let mut in_folder: HashMap<&Path, Vec<usize>> = HashMap::new();
    let mut leads_into: HashMap<&Path, usize> = HashMap::new();
    let mut copies = HashMap::new();
    for (index, (file, reach)) in mets.iter().zip(reaches).enumerate() {
        in_folder.entry(folder_of(file)).or_default().push(index);
        for other in reach.present.iter().filter_map(|path| index_of.get(&**path)) {
            sets.join(index, *other);
        }
        // A plain and a signed copy list the same files.
        if !reach.present.is_empty() {
            sets.join(index, *copies.entry((folder_of(file), &reach.present, &reach.absent)).or_insert(index));
        }
        let subfolder =
            |path: &'_ PathBuf| path.ancestors().skip(1).position(|above| above.parent() == Some(folder_of(file)));
        for path in reach.paths() {
            if let Some(folder) = subfolder(path).and_then(|up| path.ancestors().nth(up + 1)) {
                leads_into.entry(folder).or_insert(index);
            }
        }
    }
    for (index, file) in mets.iter().enumerate() {
        let above = folder_of(file).ancestors().find_map(|folder| Some((folder, in_folder.get(folder.parent()?)?)));
        let Some((subfolder, parents)) = above else { continue };
        let parent = &reaches[parents[0]];
        // A METS with no files of its own, lying above a store, does not make the store one package.
        let has_contents = parents.len() == 1 && (parent.is_malformed || !parent.present.is_empty());
        // Nor does a flat package own another of its own kind that was stored beneath it.
        let is_flat = || parent.paths().all(|path| path.parent() == subfolder.parent());
        let is_container =
            has_contents && !(parent.profile.is_some() && parent.profile == reaches[index].profile && is_flat());
        let climbs_out = reaches[index].present.iter().any(|path| !path.starts_with(subfolder));
        if let Some(owner) = leads_into.get(subfolder).copied().or((is_container || climbs_out).then_some(parents[0])) {
            sets.join(index, owner);
        }
    }
    (0..mets.len()).map(|index| sets.leader(index)).collect()
}

/// Union-find, with the lowest member leading.
struct Sets(Vec<usize>);

impl Sets {
    fn leader(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.leader(a), self.leader(b));
        self.0[a.max(b)] = a.min(b);
    }
}

/// The packages that share one folder.
#[derive(Default)]
struct Neighbours {
    count: usize,
    by_stem: BTreeMap<String, usize>,
    malformed: Option<usize>,
}

impl Neighbours {
    fn add(&mut self, package: &Package, number: usize, is_malformed: bool) {
        let name = words::file_name(&package.mets[0].path).to_lowercase();
        let stem = name.split('.').next().unwrap_or_default().trim_end_matches("mets").trim_end_matches(['_', '-']);
        self.by_stem.entry(stem.to_owned()).or_insert(number);
        self.malformed = self.malformed.or(is_malformed.then_some(number));
        self.count += 1;
    }

    /// A file that nothing lists goes to the package that it is named after; else to one whose
    /// METS could not be read and may well list it; else to the one nearest in name.
    fn owner(&self, path: &Path, root: &Path) -> usize {
        let relative = words::relative(path, root).to_lowercase();
        let named_after = relative.rsplit('/').find_map(|name| {
            let ends = name.rmatch_indices(['_', '-', '.', ' ']).map(|(end, _)| end);
            [name.len()].into_iter().chain(ends).filter(|end| *end > 0).find_map(|end| self.by_stem.get(&name[..end]))
        });
        let nearest = || self.by_stem.range(..relative).next_back().or(self.by_stem.first_key_value()).map(|(_, n)| *n);
        named_after.copied().or(self.malformed).or_else(nearest).unwrap_or(0)
    }
}

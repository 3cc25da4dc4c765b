//! Divides the files of a site among its packages. There may be very many, so all is kept in tables.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::conventions::Conventions;
use super::folder::{Beneath, Entry};
use super::href::Mapping;
use super::kinship::{Id, Kin, Kinship, Reach, folder_of};
use super::lost_folders::{LostFolders, Subfolders};
use super::manifests::{Entries, Manifests, Record};
use super::orphans::Orphans;
use super::recognise::{is_mets, is_scan};
use super::resolve::Resolver;
use super::site::{Evidence, NoMets, Site, Sites};
use super::tree::Tree;
use super::{File, Package, PackageKind};
use crate::error::Error;
use crate::table::{AnyPath, Table, any_path, name_key, path_key};
use crate::words;

/// The packages of a site, in order of path. Each is put together when its turn comes.
pub type Packages = Box<dyn Iterator<Item = Result<Package, Error>>>;

pub fn packages(
    site: &Site,
    sites: &Sites,
    tree: Tree,
    conventions: &dyn Conventions,
    mappings: &[Mapping],
) -> Result<Packages, Error> {
    let beneath = tree.survey(&site.root)?;
    let is_foreign = |entry: &Entry| site.has_foreign_pieces && sites.at(&entry.path).is_ok_and(|site| site.is_some());
    let entries = || {
        Box::new(beneath.entries().filter(|entry| !entry.as_ref().is_ok_and(is_foreign)))
            as Box<dyn Iterator<Item = Result<Entry, Error>>>
    };
    let (mut mets, mut kinship, mut orphans) = (Table::default(), Kinship::default(), Orphans::new(conventions));
    let mut has_lists = false;
    for (number, entry) in (0..).zip(entries()) {
        let entry = entry?;
        let is_mets = entry.file().is_some_and(|file| site.only() == Some(&file.path) || is_mets(file));
        has_lists |= Manifests::may_be_in(&entry.path);
        orphans.note(&entry.path, is_mets)?;
        if is_mets {
            let id = Id { depth: entry.path.components().count() as u32, number };
            kinship.announce(id, &entry.path)?;
            mets.insert(&id.key(), &(id, AnyPath(entry.path)))?;
        }
    }
    let files = || {
        mets.values().filter_map(|found| {
            let file = |(id, AnyPath(path))| Ok(beneath.at(&path)?.and_then(|entry| Some((id, entry.file()?.clone()))));
            found.and_then(file).transpose()
        })
    };
    let first = files().take(2).map(|found| Ok(found?.1)).collect::<Result<Vec<File>, Error>>()?;
    let none = || Box::new(std::iter::empty()) as Box<dyn Iterator<Item = Result<Entry, Error>>>;
    let manifests = Manifests::read(site, if has_lists { &entries } else { &none }, Some(&site.root), &tree)?;
    // The one METS that is left on a medium may have lost its neighbours.
    let is_on_medium = |mets: &File| {
        let stem = stem(&mets.path);
        let is_named_after = |entry: Entry| words::file_name(folder_of(&entry.path)).to_lowercase() == stem;
        folder_of(&mets.path) != site.root && entries().flatten().any(is_named_after)
    };
    if first.is_empty() || (first.len() == 1 && !orphans.are_possible()? && !is_on_medium(&first[0])) {
        let entries: Vec<Entry> = entries().collect::<Result<_, _>>()?;
        let records = manifests.share_all(&entries, [&*site.root], &|_| Ok(true))?;
        let package = Package {
            tops: first.len(),
            mets: first,
            entries,
            records,
            ..Package::empty(site, PackageKind::Mets, tree)
        };
        return Ok(Box::new(std::iter::once(Ok(package))));
    }
    for found in files() {
        let (id, file) = found?;
        let resolver = Resolver { tree: &tree.fork(), root: &site.root, mappings, pieces: &[], layout: None };
        let reach = Reach::of(&file, &resolver, conventions);
        orphans.note_listing(&file.path, &reach)?;
        kinship.read(id, &file, reach)?;
    }
    let mut judge = Judge::new(site, mets, kinship.finish()?, orphans)?;
    judge.lost = judge.lost_folders(&entries)?;
    let (shares, heads) = (judge.shares(entries(), &manifests)?, judge.heads()?);
    Ok(Box::new(heads.into_values().map(move |head| assemble(head?, &shares, &beneath, &manifests, tree.fork()))))
}

/// What the files of a package may be named after.
fn stem(mets: &Path) -> String {
    let name = words::file_name(mets).to_lowercase();
    name.split('.').next().unwrap_or_default().trim_end_matches("mets").trim_end_matches(['_', '-']).to_owned()
}

/// A package without its files.
#[derive(Serialize, Deserialize)]
struct Head {
    /// Its first METS.
    id: Id,
    #[serde(with = "any_path")]
    path: PathBuf,
    #[serde(with = "any_path")]
    root: PathBuf,
}

/// What a package is given. Its key begins with that of the package's first METS.
#[derive(Serialize, Deserialize)]
enum Share {
    Mets(AnyPath),
    Other(AnyPath),
    /// What a manifest says of a file that is not there.
    Record(Record),
}

fn assemble(
    head: Head,
    shares: &Table<Share>,
    beneath: &Beneath,
    manifests: &Manifests,
    tree: Tree,
) -> Result<Package, Error> {
    let (mut mets, mut entries, mut records) = (Vec::<File>::new(), Vec::new(), Vec::new());
    for share in shares.under(head.id.key()) {
        match share?.1 {
            Share::Mets(AnyPath(path)) => {
                let entry = beneath.at(&path)?;
                mets.extend(entry.as_ref().and_then(Entry::file).cloned());
                entries.extend(entry);
            }
            Share::Other(AnyPath(path)) => entries.extend(beneath.at(&path)?),
            Share::Record(record) => records.push(record),
        }
    }
    mets.sort_by_key(|file| file.path.components().count());
    let tops = mets.iter().filter(|file| file.path.parent() == mets[0].path.parent()).count();
    let kind = match head.id {
        id if Orphans::is_one(id) => PackageKind::Files(NoMets::Lost(Evidence::Names)),
        id if LostFolders::is_one(id) => PackageKind::Files(NoMets::Lost(Evidence::Neighbours)),
        _ => PackageKind::Mets,
    };
    let records = manifests.share(&entries, records)?;
    Ok(Package {
        path: head.path,
        root: head.root,
        kind,
        mets,
        tops,
        entries,
        records,
        outside: Default::default(),
        tree,
    })
}

/// The packages that have one folder as their root.
#[derive(Serialize, Deserialize)]
struct Neighbours {
    is_shared: bool,
    /// The first with a METS that could not be read.
    malformed: Option<Id>,
}

/// Says whose each file is.
struct Judge<'a> {
    site: &'a Site,
    kin: Kin,
    orphans: Orphans<'a>,
    lost: LostFolders,
    /// The package whose METS the user named.
    named: Option<Id>,
    /// Each has the path of its first METS.
    packages: Table<Head>,
    /// By root.
    neighbours: Table<Neighbours>,
    /// By root, and the stem of the first METS's name.
    stems: Table<Id>,
    /// For each folder, the package that has files in it, unless several have.
    sole_users: Table<Option<Id>>,
}

impl<'a> Judge<'a> {
    fn new(site: &'a Site, mets: Table<(Id, AnyPath)>, kin: Kin, orphans: Orphans<'a>) -> Result<Self, Error> {
        let (lost, packages, neighbours, stems, sole_users) = Default::default();
        let named = site.only().map(|only| kin.owner(only)).transpose()?.flatten().map(|(id, _)| id);
        let mut judge = Self { site, kin, orphans, lost, named, packages, neighbours, stems, sole_users };
        let mut home = None;
        for found in mets.values() {
            let (id, AnyPath(path)) = found?;
            let is_home = *home.get_or_insert_with(|| folder_of(&path).to_owned()) == folder_of(&path);
            if judge.kin.leader(id)? == id {
                let root = if is_home { &site.root } else { folder_of(&path) }.to_owned();
                judge.add(Head { id, path, root })?;
            }
        }
        // A METS that could not be read may list any file.
        if !judge.kin.has_malformed {
            for listed in judge.kin.listed() {
                let (folder, id) = listed?;
                if judge.sole_users.insert_new(&folder, &Some(id))?.flatten().is_some_and(|user| user != id) {
                    judge.sole_users.insert(&folder, &None)?;
                }
            }
        }
        Ok(judge)
    }

    fn add(&mut self, head: Head) -> Result<(), Error> {
        self.stems.insert_new(&name_key(&head.root, &stem(&head.path)), &head.id)?;
        let (key, malformed) = (path_key(&head.root), self.kin.is_malformed(head.id)?.then_some(head.id));
        let neighbours = match self.neighbours.get(&key)? {
            Some(known) => Neighbours { is_shared: true, malformed: known.malformed.or(malformed) },
            None => Neighbours { is_shared: false, malformed },
        };
        self.neighbours.insert(&key, &neighbours)?;
        self.packages.insert(&head.id.key(), &head)
    }

    fn lost_folders(&self, entries: Entries<'_>) -> Result<LostFolders, Error> {
        let (mut lost, mut has_stray_scans) = (LostFolders::default(), false);
        // A METS that could not be read may list any file.
        for entry in entries().take_while(|_| !self.kin.has_malformed) {
            let path = entry?.path;
            has_stray_scans = has_stray_scans || (is_scan(&path) && self.kin.owner(&path)?.is_none());
        }
        if !has_stray_scans {
            return Ok(lost);
        }
        for head in self.packages.values() {
            let root = head?.root;
            if root != self.site.root {
                lost.note_model(&root, Subfolders::Packages)?;
            }
        }
        let named = |name: &str| self.stems.get(&name_key(&self.site.root, &name.to_lowercase()));
        for entry in entries() {
            let path = entry?.path;
            let Some((owner, _)) = self.kin.owner(&path)? else { continue };
            lost.note_listed(&path)?;
            if named(&words::file_name(folder_of(&path)))? == Some(owner) {
                lost.note_model(folder_of(&path), Subfolders::Parts)?;
            }
        }
        for entry in entries() {
            let path = entry?.path;
            if self.kin.owner(&path)?.is_none() && self.orphans.owner(&path)?.is_none() {
                lost.note_unlisted(&path, |name| Ok(named(name)?.is_some()))?;
            }
        }
        Ok(lost)
    }

    /// A file that nothing lists goes to the only package that has files in its folder. Else it goes to a package
    /// of the nearest root: the one that it is named after, one that may list it unseen, or the one nearest in name.
    fn stray_owner(&self, path: &Path) -> Result<Option<Id>, Error> {
        if let Some(orphan) = self.orphans.owner(path)?.or(self.lost.owner(path)?) {
            return Ok(Some(orphan));
        }
        if let Some(Some(user)) = self.sole_users.get(&path_key(folder_of(path)))? {
            return Ok(Some(user));
        }
        for root in path.ancestors() {
            let Some(neighbours) = self.neighbours.get(&path_key(root))? else { continue };
            let relative = words::relative(path, root).to_lowercase();
            for name in relative.rsplit('/') {
                let ends = name.rmatch_indices(['_', '-', '.', ' ']).map(|(end, _)| end);
                for end in [name.len()].into_iter().chain(ends).filter(|end| *end > 0) {
                    if let Some(named_after) = self.stems.get(&name_key(root, &name[..end]))? {
                        return Ok(Some(named_after));
                    }
                }
            }
            let before = self.stems.last_between(&name_key(root, ""), &name_key(root, &relative))?;
            let first = self.stems.under(name_key(root, "")).next().transpose()?.map(|(_, id)| id);
            return Ok(neighbours.malformed.or(before).or(first));
        }
        Ok(self.packages.values().next().transpose()?.map(|first| first.id))
    }

    fn shares(
        &self,
        entries: impl Iterator<Item = Result<Entry, Error>>,
        manifests: &Manifests,
    ) -> Result<Table<Share>, Error> {
        let mut shares = Table::default();
        let mut give = |owner: Option<Id>, path: &Path, place: &[u8], share: Share| {
            let owner = owner.map_or_else(|| self.stray_owner(path), |owner| Ok(Some(owner)))?;
            owner.map_or(Ok(()), |owner| shares.insert(&[&owner.key(), place].concat(), &share))
        };
        for (number, entry) in (0_u64..).zip(entries) {
            let path = entry?.path;
            let (owner, is_mets) = self.kin.owner(&path)?.unzip();
            let share = if is_mets == Some(true) { Share::Mets } else { Share::Other };
            give(owner, &path, &number.to_be_bytes(), share(AnyPath(path.clone())))?;
        }
        for missing in manifests.missing_from(&self.site.root) {
            let (key, record) = missing?;
            give(self.kin.missed_by(&record.path)?, &record.path.clone(), &key, Share::Record(record))?;
        }
        Ok(shares)
    }

    /// The packages that are wanted, with the paths that reports give them, and in order of those.
    fn heads(&self) -> Result<Table<Head>, Error> {
        let mut heads = Table::default();
        let orphans = self
            .orphans
            .all()
            .chain(self.lost.all())
            .map(|found| found.map(|(id, path)| Head { id, root: folder_of(&path).into(), path }));
        for head in self.packages.values().chain(orphans) {
            let mut head = head?;
            match self.site.only() {
                Some(only) if self.named == Some(head.id) => head.path = only.to_owned(),
                Some(_) => continue,
                None if Orphans::is_one(head.id) || LostFolders::is_one(head.id) => {}
                None if self.neighbours.get(&path_key(&head.root))?.is_some_and(|all| all.is_shared) => {}
                None => head.path = head.root.clone(),
            }
            let names = path_key(&head.path).into_iter().map(|byte| if byte == b'/' { 0 } else { byte });
            heads.insert(&Vec::from_iter(names.chain([0]).chain(head.id.key())), &head)?;
        }
        Ok(heads)
    }
}

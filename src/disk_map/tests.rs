//! Holds the collections to the same answers in memory and on disk, and each kind of key to its order.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::backend::Backend;
use super::*;
use crate::diagnostic::Error;

fn all<T>(items: impl Iterator<Item = Result<T, Error>>) -> Vec<T> {
    items.map(Result::unwrap).collect()
}

#[test]
fn answers_alike_in_memory_and_on_disk() {
    for (width, is_on_disk) in [(1, false), (300, true)] {
        let mut map = DiskMap::<(u32, u32), String>::default();
        for number in (0..3000_u32).rev() {
            assert_eq!(map.insert_new(&(number / 256, number % 256), &format!("{number:width$}")).unwrap(), None);
        }
        assert_eq!(matches!(map.backend, Backend::Disk(_)), is_on_disk);
        let number = |text: String| text.trim().parse::<u32>().unwrap();
        assert_eq!(map.insert_new(&(1_u32, 1_u32), &String::new()).unwrap().map(number), Some(257));
        assert!(all(map.values_in_group(&2_u32)).into_iter().map(number).eq(512..768));
        assert_eq!(map.last_in_group_before(&2_u32, &9_u32).unwrap().map(number), Some(520));
        assert_eq!(map.last_in_group_before(&2_u32, &0_u32).unwrap(), None);
        assert!(all(map.values()).into_iter().map(number).eq(0..3000));
        assert!(all(map.into_values()).into_iter().map(number).eq(0..3000));
    }
}

#[test]
fn a_folder_is_told_from_its_subfolders_and_from_a_longer_name() {
    let mut map = DiskMap::<NameInFolder, u32>::default();
    for (number, key) in (0..).zip([("a", "x"), ("a/", "y"), ("a/b", "x"), ("ab", "x")]) {
        map.insert(&(Path::new(key.0), key.1), &number).unwrap();
    }
    assert_eq!(all(map.values_in_group(Path::new("a"))), [0, 1]);
    assert_eq!(all(map.values_beneath(Path::new("a"))), [0, 1, 2]);
}

#[test]
fn paths_sort_name_by_name_only_when_asked_to() {
    let (mut plain, mut by_names) = (DiskMap::<PathBuf, u32>::default(), DiskMap::<InPathOrder, u32>::default());
    for (number, path) in (0..).zip(["/a", "/a/b", "/a-b"]) {
        plain.insert(Path::new(path), &number).unwrap();
        by_names.insert(&InPathOrder(path.into()), &number).unwrap();
    }
    assert_eq!(all(plain.iter()), [(PathBuf::from("/a-b"), 2), ("/a".into(), 0), ("/a/b".into(), 1)]);
    assert_eq!(all(by_names.values()), [0, 1, 2]);
}

#[test]
#[cfg_attr(windows, ignore = "names are Unicode there")]
fn a_name_that_is_not_utf8_comes_back_as_it_was() {
    let mut map = DiskMap::<(PathBuf, OsString), u32>::default();
    let name = crate::util::os::from_encoded(b"\xE4\xFF.tif");
    let (folder, name) = (Path::new(""), name.as_os_str());
    map.insert(&(folder, name), &1).unwrap();
    assert_eq!(all(map.group(folder)), [(name.to_owned(), 1)]);
    assert_eq!(all(map.iter()), [((folder.to_owned(), name.to_owned()), 1)]);
    assert_eq!(map.get_by_escaped_name(folder, r"\xE4\xFF.tif").unwrap(), Some((name.to_owned(), 1)));
}

#[test]
fn a_list_forgets_what_is_cut_off() {
    let mut list = DiskList::<u32>::default();
    (0..4).for_each(|number| list.push(&number).unwrap());
    list.truncate(1);
    list.push(&7).unwrap();
    assert_eq!((all(list.iter()), list.get(2).unwrap()), (vec![0, 7], None));
}

#[test]
fn a_set_says_whether_a_key_is_new() {
    let mut set = DiskSet::<String>::default();
    assert_eq!(["a", "b", "a"].map(|key| set.insert(key).unwrap()), [true, true, false]);
    assert_eq!(["b", "c"].map(|key| set.contains(key).unwrap()), [true, false]);
}

//! `metslint diff`.

use serde_json::{Value, json};

use crate::support::*;

fn store(names: &[&str]) -> Scratch {
    let scratch = Scratch::new();
    names.iter().for_each(|name| _ = scratch.copy("corpus/mets/book", &format!("store/{name}")));
    scratch
}

fn audit(scratch: &Scratch, name: &str, arguments: &[&str]) {
    let reports = ["--report", &format!("json={name}.json"), "--report", &format!("inventory={name}.csv")];
    assert!(scratch.run(&[&["check"], arguments, &reports].concat()).status < 2);
}

/// Gives the exit status, each package after the name of its list, and the whole JSON.
fn compare(scratch: &Scratch, old: &str, new: &str) -> (i32, String, Value) {
    let run = scratch.run(&["diff", old, new, "--format", "json"]);
    let all: Value = serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{}", run.err));
    let named =
        |list| Vec::from_iter(all[list].as_array().unwrap().iter().map(|it| format!("{list} {}", text(it, "path"))));
    (run.status, ["lost", "worse", "new", "mended", "changed"].map(named).concat().join(", "), all)
}

#[test]
fn two_audits_of_a_store_that_moved() {
    let scratch = store(&["lost", "mended", "same", "still-broken", "y/worse"]);
    scratch.rename("store/mended/images/0001.tif", "kept.tif").remove("store/still-broken/images/0001.tif");
    audit(&scratch, "old", &["store"]);
    scratch
        .rename("kept.tif", "store/mended/images/0001.tif")
        .remove("store/lost")
        .copy("corpus/mets/book", "store/new");
    scratch.flip_a_bit("store/y/worse/images/0002.jp2", 300, 1).write("mnt/x", "").rename("store", "mnt/moved");
    audit(&scratch, "new", &["./mnt/moved/"]);
    for kind in ["json", "csv"] {
        let (status, lists, all) = compare(&scratch, &format!("old.{kind}"), &format!("new.{kind}"));
        let wanted = "lost store/lost, worse ./mnt/moved/y/worse, new ./mnt/moved/new, mended ./mnt/moved/mended";
        assert_eq!((status, &*lists, &all["unchanged"]), (1, wanted, &json!(2)));
        assert_eq!(
            all["worse"][0]["files"],
            json!([{ "file": "./mnt/moved/y/worse/images/0002.jp2", "change": "changed" }])
        );
        assert_eq!(all["mended"][0]["files"][0]["change"], "restored");
        assert_eq!(compare(&scratch, &format!("new.{kind}"), &format!("new.{kind}")).0, 0);
    }
    assert_eq!(compare(&scratch, "old.json", "new.json").2["worse"][0]["findings"][0]["rule"], "checksum-mismatch");
    for format in ["human", "csv", "html"] {
        let run = scratch.run(&["diff", "old.json", "new.json", "--format", format]);
        assert!(
            run.status == 1 && ["store/lost", "0002.jp2", "checksum-mismatch"].iter().all(|it| run.out.contains(it))
        );
    }
    assert_eq!(scratch.run(&["diff", "old.json", "new.csv"]).status, 2);
    assert_eq!(scratch.run(&["diff", "old.json", "new.json", "--output", "old.json"]).status, 2);
}

#[test]
fn a_new_package_counts_only_if_it_fails() {
    let scratch = store(&["a"]);
    audit(&scratch, "old", &["store"]);
    audit(scratch.copy("corpus/mets/book", "store/b"), "sound", &["store"]);
    audit(scratch.remove("store/b/images/0001.tif"), "failing", &["store"]);
    assert_eq!(
        [compare(&scratch, "old.json", "sound.json").0, compare(&scratch, "old.json", "failing.json").0],
        [0, 1]
    );
}

#[test]
fn further_damage_to_a_failing_package_is_worse() {
    let scratch = store(&["a", "b"]);
    audit(scratch.flip_a_bit("store/a/images/0002.jp2", 300, 1), "old", &["store"]);
    audit(scratch.flip_a_bit("store/a/images/0002.jp2", 301, 1), "new", &["store"]);
    for kind in ["json", "csv"] {
        assert_eq!(compare(&scratch, &format!("old.{kind}"), &format!("new.{kind}")).1, "worse store/a");
    }
}

#[test]
fn an_error_that_was_not_looked_for_is_not_mended() {
    let scratch = store(&["a", "b"]);
    audit(scratch.flip_a_bit("store/a/images/0002.jp2", 300, 1), "old", &["store"]);
    for options in [&["--no-content"][..], &["--baseline", "old.json"], &["--ignore", "*"]] {
        audit(&scratch, "new", &[&["store"], options].concat());
        assert_eq!(compare(&scratch, "old.json", "new.json").1, "changed store/a", "{options:?}");
    }
}

#[test]
fn a_lost_folder_and_a_new_one_are_no_move() {
    let scratch = store(&["2019/a", "2019/b"]);
    audit(&scratch, "old", &["store"]);
    audit(scratch.rename("store/2019", "store/2020"), "new", &["store"]);
    let (status, lists, _) = compare(&scratch, "old.json", "new.json");
    assert_eq!((status, &*lists), (1, "lost store/2019/a, lost store/2019/b, new store/2020/a, new store/2020/b"));
}

#[test]
fn inventories_show_a_change_in_a_file_with_no_digest() {
    let scratch = store(&["a"]);
    audit(
        scratch.write("store/b/m.xml", mets(&["t.txt"])).write("store/b/t.txt", "one").write("store/x", "1"),
        "old",
        &["store"],
    );
    audit(scratch.write("store/b/t.txt", "two").remove("store/x"), "new", &["store"]);
    assert_eq!(compare(&scratch, "old.json", "new.json").1, "");
    let (status, lists, all) = compare(&scratch, "old.csv", "new.csv");
    assert_eq!((status, &*lists), (1, "lost store/x, worse store/b"));
    assert_eq!(all["worse"][0]["files"], json!([{ "file": "store/b/t.txt", "change": "other-bytes" }]));
}

#[test]
fn a_report_of_the_first_release_is_compared_with_a_new_one() {
    let scratch = Scratch::new();
    scratch.copy("tests/fixtures/0.1.0", ".").rename("store", "moved");
    audit(&scratch, "same", &["moved", "--no-config"]);
    assert_eq!(compare(&scratch, "baseline.json", "same.json").1, "");
    audit(scratch.remove("moved/bag").write("moved/book/access/book.pdf", ""), "new", &["moved", "--no-config"]);
    let (status, lists, all) = compare(&scratch, "baseline.json", "new.json");
    assert_eq!((status, &*lists), (1, "lost store/bag, worse moved/book"));
    assert_eq!(all["worse"][0]["files"], json!([{ "file": "moved/book/access/book.pdf", "change": "changed" }]));
    assert!(scratch.run(&["diff", "shard-1.json", "new.json"]).err.contains("metslint merge"));
}

#[test]
fn a_package_that_passes_with_less_is_worse_and_a_lost_mets_restores_nothing() {
    let scratch = store(&["a", "b"]);
    scratch.write("store/c/m.xml", mets(&["1", "2"])).write("store/c/1", "1").write("store/c/2", "2");
    audit(scratch.remove("store/a/images/0001.tif"), "old", &["store"]);
    scratch.remove("store/a/mets.xml").edit("store/b/mets.xml", "tide-tables", "other");
    audit(scratch.write("store/c/m.xml", mets(&["1"])).remove("store/c/2"), "new", &["store"]);
    let (_, lists, all) = compare(&scratch, "old.json", "new.json");
    assert_eq!((&*lists, &all["worse"][0]["files"]), ("worse store/a, worse store/b, worse store/c", &json!([])));
    assert_eq!(scratch.run(&["merge", "new.json", "--format", "damaged"]).out, "a\n");
}

#[test]
fn the_stores_of_an_object_may_move_and_be_given_in_another_order() {
    let scratch = Scratch::new();
    audit(scratch.copy("corpus/bnp-limb/monovolume", "p"), "old", &["p/acesso", "p/matriz", "p/limb"]);
    audit(scratch.rename("p", "q"), "new", &["q/matriz", "q/acesso", "q/limb"]);
    assert_eq!(compare(&scratch, "old.json", "new.json").1, "");
}

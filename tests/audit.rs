//! `tutti audit`, on treebanks with planted errors.

mod common;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use serde_json::Value;

fn audit(treebank: &str, args: &[&str]) -> String {
    let file = tempfile::Builder::new().suffix(".conllu").tempfile().unwrap();
    fs::write(&file, treebank).unwrap();
    common::stdout(common::tutti().arg("audit").arg(file.path()).args(args))
}

#[test]
fn a_wrong_tag_comes_first_with_its_line_and_votes() {
    let sentence = |index: usize| {
        let (noun, verb) = (["cat", "dog", "owl"][index % 3], ["sleeps", "eats"][index % 2]);
        let tag = if index == 10 { "VERB\tVBZ" } else { "NOUN\tNN" };
        format!(
            "1\tthe\t_\tDET\tDT\t_\t2\tdet\t_\t_\n2\t{noun}\t_\t{tag}\t_\t3\tnsubj\t_\t_\n\
             3\t{verb}\t_\tVERB\tVBZ\t_\t0\troot\t_\t_\n\n"
        )
    };
    let treebank: String = (0..40).map(sentence).collect();
    let suspects: Value = serde_json::from_str(&audit(&treebank, &["--output=json"])).unwrap();
    assert_eq!((&suspects[0]["line"], &suspects[0]["gold"]), (&42.into(), &"VERB+VBZ".into()));
    assert_eq!(
        (&suspects[0]["suggested"], &suspects[0]["votes"]["dep"]),
        (&"NOUN+NN".into(), &"NOUN+NN".into())
    );

    let table = audit(&treebank, &["--top=1"]);
    assert!(table.contains(".conllu:42") && table.ends_with("the [dog] sleeps\n"), "{table}");
}

/// Changes one label in a hundred to another that its word has elsewhere; or, if it has no other, to one that
/// shares words with the right one. Returns the treebank and the numbers of the changed lines.
fn plant_errors(conllu: &str) -> (String, BTreeSet<u64>) {
    let mut rows: Vec<Vec<&str>> = conllu.lines().map(|line| line.split('\t').collect()).collect();
    let mut words: Vec<usize> = (0..rows.len()).filter(|&row| rows[row].len() == 10).collect();
    let mut labels_of: BTreeMap<&str, BTreeSet<[&str; 2]>> = BTreeMap::new();
    for row in words.iter().map(|&row| &rows[row]) {
        labels_of.entry(row[1]).or_default().insert([row[3], row[4]]);
    }
    let mut random = fastrand::Rng::with_seed(1);
    random.shuffle(&mut words);
    let mut planted = BTreeSet::new();
    for &row in &words {
        let label = [rows[row][3], rows[row][4]];
        let mut rivals: Vec<_> = labels_of[rows[row][1]].iter().filter(|&&other| other != label).collect();
        if rivals.is_empty() {
            let sharing = labels_of.values().filter(|labels| labels.contains(&label));
            rivals = sharing.flatten().filter(|&&other| other != label).collect();
        }
        if let Some(wrong) = random.choice(rivals) {
            rows[row][3..5].copy_from_slice(wrong);
            planted.insert(row as u64 + 1);
        }
        if planted.len() == words.len() / 100 {
            break;
        }
    }
    (rows.iter().map(|row| row.join("\t") + "\n").collect(), planted)
}

#[test]
#[ignore = "cross-validates a whole treebank: run it with --release and TUTTI_DATA"]
fn most_of_the_top_suspects_are_planted_errors() {
    let Some(path) = common::data("zh-gsd/train.conllu") else { return };
    let (treebank, planted) = plant_errors(&fs::read_to_string(path).unwrap());
    let suspects: Vec<Value> =
        serde_json::from_str(&audit(&treebank, &["--output=json", "--top=200"])).unwrap();
    let found =
        suspects.iter().filter(|suspect| planted.contains(&suspect["line"].as_u64().unwrap())).count();
    println!("{found} of the top {} suspects are among the {} planted errors", suspects.len(), planted.len());
    assert!(found >= 140);
}

#![no_main]

use tutti_corpus::{Dictionary, Encoding, Error, read_dictionary};

type Row = (String, Option<f64>, Option<String>);

fn read(text: &str) -> Result<Vec<Row>, Error> {
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    std::fs::write(&file, text).expect("a temporary file");
    let mut rows = Vec::new();
    let outcome = read_dictionary(file.path(), Some(Encoding::UTF_8), &|tag| tag == "NN", |entry| {
        rows.push((entry.word.to_owned(), entry.frequency, entry.tag.map(str::to_owned)));
        Ok(())
    });
    outcome.map(|()| rows)
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(rows) = read(text) else { return };
    let quoted = |cell: &str| format!("\"{}\"", cell.replace('"', "\"\""));
    let mut table = String::from("id,word,frequency,tag\n");
    for (word, frequency, tag) in &rows {
        Dictionary::default().insert(word, tag.as_deref()).expect("a dictionary takes the entry");
        assert!(frequency.is_none_or(|value| value.is_finite() && value >= 0.0));
        let frequency = frequency.map_or(String::new(), |value| value.to_string());
        table += &format!("1,{},{frequency},\n", quoted(word));
    }
    let untagged: Vec<Row> = rows.into_iter().map(|(word, frequency, _)| (word, frequency, None)).collect();
    assert_eq!(read(&table).expect("what was written can be read"), untagged);
});

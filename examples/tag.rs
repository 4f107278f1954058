//! Tags its argument in process: `cargo run --example tag -- '他們喜歡珍珠奶茶。'`.

fn main() -> Result<(), tutti::Error> {
    let text = std::env::args().nth(1).unwrap_or_else(|| "他們喜歡珍珠奶茶。".into());
    let mut tagger = tutti::Tagger::chinese()?;
    tagger.add_word("珍珠奶茶", Some("NN"))?;
    for token in tagger.tag(&text).into_iter().flat_map(|sentence| sentence.tokens) {
        println!("{}\t{}\t{}\t{:.2}", token.form, token.upos, token.xpos, token.confidence);
    }
    Ok(())
}

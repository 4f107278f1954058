//! The library, the command and the server are one pipeline.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use tutti::{Mode, Structure, Tagger};
use tutti_protocol::transport::LISTENING;
use tutti_protocol::v1::{self, tagger_client::TaggerClient};

use crate::{common, fixture, rows, run, save, tokens};

const TEXT: &str = "老師和朋友喜歡喝Blue Fox咖啡。 𠮷家的学生看了三本书！\n他们在台北买茶，也买报纸。";
/// A tag that the bundle knows, one that it lacks, and none.
const ENTRIES: [(&str, &str); 3] = [("老师", "NNP"), ("Blue Fox咖啡", "brand"), ("喜欢喝", "")];

pub struct Server {
    child: Child,
    pub url: String,
}

impl Server {
    pub fn start(more: &[&str]) -> Self {
        let mut command = common::tutti();
        command.args(["serve", "--listen=127.0.0.1:0", "--log=off", "--config", &fixture("patient.toml")]);
        let mut child =
            command.args(more).arg("--model").arg(common::bundle()).stdout(Stdio::piped()).spawn().unwrap();
        let line = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let address = line.strip_prefix(LISTENING).unwrap().trim_start_matches("http://");
        Self { child, url: format!("http://{address}") }
    }

    pub fn tag(&self, text: &str, options: v1::Options) -> Vec<v1::Sentence> {
        let options = Some(v1::Options { strict: true, timeout_ms: 300_000, ..options });
        let request = v1::TagRequest { text: text.into(), options, sentences: Vec::new() };
        let call =
            async { TaggerClient::connect(self.url.clone()).await.unwrap().tag(request).await.unwrap() };
        tokio::runtime::Runtime::new().unwrap().block_on(call).into_inner().sentences
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

#[test]
fn all_three_give_the_same_words_tags_and_confidences_in_every_mode() {
    let (server, folder) = (Server::start(&[]), tempfile::tempdir().unwrap());
    let file = save(&folder, "terms", ENTRIES.map(|(word, tag)| format!("{word}\t{tag}\n")).concat());
    let dictionary = ENTRIES.map(|(word, tag)| v1::DictionaryEntry {
        word: word.into(),
        tag: tag.into(),
        ..Default::default()
    });
    let mut tagger = Tagger::open(common::bundle()).unwrap();
    tagger.add_dictionary(&file).unwrap();

    let workers = ["linear", "dep", "hmm", "pcfg", "neural"].map(|name| Mode::Worker(name.into()));
    for mode in [Mode::Fast, Mode::Auto, Mode::Stack, Mode::Vote, Mode::Bag, Mode::Students]
        .into_iter()
        .chain(workers)
    {
        tagger.set_mode(mode.clone()).unwrap();
        let own: Vec<_> = tagger.tag(TEXT).into_iter().flat_map(|sentence| sentence.tokens).collect();
        let options =
            v1::Options { mode: mode.to_string(), dictionary: dictionary.to_vec(), ..Default::default() };
        let served: Vec<_> =
            server.tag(TEXT, options).into_iter().flat_map(|sentence| sentence.tokens).collect();
        let printed = tokens(&mode.to_string(), &["--dict", &file], TEXT).concat();

        assert!(own.len() > 15 && own.len() == served.len() && own.len() == printed.len(), "{mode}");
        for ((own, served), printed) in own.iter().zip(&served).zip(&printed) {
            assert_eq!(
                (&own.form, &own.upos, &own.xpos, own.span.start, own.confidence),
                (&served.form, &served.upos, &served.xpos, served.byte_start as usize, served.confidence),
                "{mode}"
            );
            assert!(
                printed["form"] == own.form && printed["upos"] == own.upos && printed["xpos"] == own.xpos,
                "{mode}"
            );
            // The command prints four decimals.
            assert!(
                (printed["confidence"].as_f64().unwrap() - f64::from(own.confidence)).abs() < 6e-5,
                "{mode}"
            );
        }
        let fixed = own.iter().filter(|token| ["老師", "Blue Fox咖啡"].contains(&token.form.as_str()));
        assert_eq!(
            fixed.map(|token| (token.xpos.as_str(), token.confidence)).collect::<Vec<_>>(),
            [("NNP", 1.0), ("brand", 1.0)]
        );
    }
}

#[test]
fn the_library_parses_as_the_command_does() {
    for mode in [None, Some(Mode::Fast)] {
        let mut tagger = Tagger::open(common::bundle()).unwrap();
        mode.iter().for_each(|mode| tagger.set_mode(mode.clone()).unwrap());
        let flags: &[&str] = if mode.is_some() { &["--mode", "fast"] } else { &[] };

        let arcs = tagger
            .parse(TEXT, Structure::Dependencies)
            .unwrap()
            .into_iter()
            .flat_map(|sentence| sentence.tokens);
        let own = arcs
            .map(|token| [token.form, token.xpos, token.head.unwrap().to_string(), token.relation.unwrap()]);
        let printed = run(&[&["parse"], flags].concat(), TEXT);
        let printed =
            rows(&printed).into_iter().map(|row| [row[1], row[4], row[6], row[7]].map(String::from));
        assert_eq!(own.collect::<Vec<_>>(), printed.collect::<Vec<_>>());

        let text = "我的朋友喜歡喝茶。";
        let tree = tagger.parse(text, Structure::Phrases).unwrap().remove(0).tree.unwrap();
        assert_eq!(tree + "\n", run(&[&["parse", "--output", "tree"], flags].concat(), text));
    }
}

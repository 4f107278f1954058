mod cutting;
mod faults;
mod learning;

use super::config::{ExternalConfig, Format, Input};

const STAND_IN: &str = include_str!("stand_in.sh");

fn shell(script: &str, arguments: &[&str]) -> Vec<String> {
    ["sh", "-c", script, "sh"].iter().chain(arguments).map(|&word| word.to_owned()).collect()
}

fn entry(command: Vec<String>, output: Format) -> ExternalConfig {
    ExternalConfig { name: "mine".into(), command, output: Some(output), ..ExternalConfig::default() }
}

#[test]
fn an_entry_that_cannot_work_is_refused_by_name() {
    let good = entry(shell("cat", &[]), Format::Slash);
    assert_eq!(good.check(), Ok(()));
    let faults = [
        (ExternalConfig { name: "../x".into(), ..good.clone() }, "`name` must"),
        (ExternalConfig { name: "pcfg".into(), ..good.clone() }, "built-in"),
        (ExternalConfig { address: Some("localhost:1".into()), ..good.clone() }, "either"),
        (ExternalConfig { output: None, ..good.clone() }, "needs `output`"),
        (ExternalConfig { train: shell("", &["{model}"]), ..good.clone() }, "{treebank}"),
        (ExternalConfig { command: shell("", &["{model}"]), ..good.clone() }, "needs a `train`"),
        (ExternalConfig { output: Some(Format::Words), ..good.clone() }, "for a segmenter"),
        (
            ExternalConfig { input: Input::Text, output: Some(Format::Brackets), ..good.clone() },
            "`output` must",
        ),
        (ExternalConfig { timeout_seconds: f64::NAN, ..good.clone() }, "time-out"),
    ];
    for (config, cause) in faults {
        let message = config.check().unwrap_err();
        assert!(message.contains(cause) && message.contains(&config.name), "{message}");
    }
}

#[test]
fn placeholders_are_filled_once() {
    let mut config = ExternalConfig::default();
    config.locate("/odd {model}/tutti.toml".as_ref());
    let arguments = ["{here}/run", "--in={model}", "{print $1}"].map(String::from);
    let filled = config.expand(&arguments, &[("{model}", "/m; rm".as_ref())]);
    assert_eq!(filled, ["/odd {model}/run", "--in=/m; rm", "{print $1}"]);
}

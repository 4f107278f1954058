//! The encoder's download, as the embedded bundle asks for it.

use std::fs;

use tempfile::TempDir;

use crate::common;
use crate::hub::{Site, file_among};

const FILES: &[&str] = &["config.json", "tokenizer.json", "model.safetensors"];
/// The commit of the encoder that the embedded bundle was trained on.
const COMMIT: &str = "8f23c25b06e129b6c986331a13d8d025a92cf0ea";
/// The stand-in's files are no model, which the worker finds out only when it has them all.
const ARRIVED: &str = "config.json: missing field";

/// A user's home folder, and the hub that they use.
struct User {
    home: TempDir,
    endpoint: String,
}

impl User {
    fn of(hub: &Site) -> Self {
        Self { home: TempDir::new().unwrap(), endpoint: hub.url() }
    }

    /// Starts the worker with no variables but these, and checks how it ends.
    #[track_caller]
    fn expect(&self, ending: &str, variables: &[(&str, &str)]) {
        let mut worker = common::tutti();
        worker.args(["worker", "encoder", "--listen=127.0.0.1:0"]).env_clear().env("HOME", self.home.path());
        let said = common::failure(worker.env("HF_ENDPOINT", &self.endpoint).envs(variables.iter().copied()));
        assert!(said.contains(ending), "{said}");
    }
}

#[track_caller]
fn assert_each(site: &Site, holds: impl Fn(&str) -> bool) {
    let requests = site.requests();
    assert!(!requests.is_empty() && requests.iter().all(|head| holds(head)), "{requests:#?}");
}

#[test]
fn the_bundles_own_revision_is_fetched_once() {
    let hub = Site::holding(FILES);
    let user = User::of(&hub);
    user.expect(ARRIVED, &[]);
    assert_each(&hub, |head| head.contains(&format!("/resolve/{COMMIT}/")));
    user.expect(ARRIVED, &[]);
    assert!(hub.requests().is_empty());
}

#[test]
fn a_mirror_that_has_only_main_will_do_and_so_will_its_cache() {
    let only_main = |path: &str| file_among(if path.contains("/main/") { FILES } else { &[] }, path);
    User::of(&Site::new(only_main)).expect("the hub has it at cafe", &[]);
    let hub = Site::new(move |path| only_main(path).replace("cafe", COMMIT));
    let user = User::of(&hub);
    user.expect(ARRIVED, &[]);
    user.expect(ARRIVED, &[("HF_HUB_OFFLINE", "1")]);
}

#[test]
fn only_a_true_value_means_offline() {
    let hub = Site::holding(FILES);
    for variable in [("HF_HUB_OFFLINE", "True"), ("TRANSFORMERS_OFFLINE", "1")] {
        User::of(&hub).expect("HF_HUB_OFFLINE is set", &[variable]);
    }
    assert!(hub.requests().is_empty());
    User::of(&hub).expect(ARRIVED, &[("HF_HUB_OFFLINE", "false")]);
}

#[test]
fn the_saved_token_follows_a_mirrors_redirects_only_within_it() {
    let hub = Site::holding(FILES);
    let (elsewhere, own_url) = (hub.url(), std::sync::Arc::new(std::sync::OnceLock::<String>::new()));
    let known = own_url.clone();
    let mirror = Site::new(move |path| match path.strip_prefix("/moved") {
        Some(path) => format!("308 Moved\r\nlocation: {elsewhere}{path}"),
        None => format!("307 Moved\r\nlocation: {}/moved{path}", known.get().unwrap()),
    });
    own_url.set(mirror.url()).unwrap();
    let cases = [
        (("HF_TOKEN", ""), Some("saved")),
        (("HF_TOKEN", "set"), Some("set")),
        (("HF_HUB_DISABLE_IMPLICIT_TOKEN", "1"), None),
    ];
    for (variable, token) in cases {
        let user = User::of(&mirror);
        fs::create_dir(user.home.path().join("hf")).unwrap();
        fs::write(user.home.path().join("hf/token"), "saved\r\n").unwrap();
        user.expect(ARRIVED, &[("HF_HOME", "~/hf"), variable]);
        assert_each(&mirror, |head| {
            head.lines().find_map(|line| line.strip_prefix("Authorization: Bearer ")) == token
        });
        assert_each(&hub, |head| !head.contains("Bearer"));
    }
}

#[test]
fn proxies_are_chosen_as_the_hubs_client_chooses() {
    let (hub, proxy) = (Site::holding(FILES), Site::holding(FILES));
    let user = || User { endpoint: hub.url().replace("127.0.0.1", "localhost"), ..User::of(&hub) };
    let [socks, socks_h] = ["socks5", "socks5h"].map(|scheme| format!("{scheme}://{}", proxy.address));
    for address in [&socks, &socks_h] {
        user().expect(ARRIVED, &[("ALL_PROXY", address)]);
        assert_each(&proxy, |head| head.ends_with("by SOCKS to localhost"));
    }
    user().expect(ARRIVED, &[("ALL_PROXY", &socks), ("http_proxy", &proxy.url())]);
    assert_each(&proxy, |head| head.contains(" http://localhost:") && !head.contains("SOCKS"));
    assert!(hub.requests().is_empty());

    user().expect(ARRIVED, &[("ALL_PROXY", &socks), ("NO_PROXY", "a.example, localhost")]);
    user().expect(ARRIVED, &[("HTTPS_PROXY", &proxy.url())]);
    assert!(proxy.requests().is_empty());
}

#[test]
fn a_plain_vocabulary_will_do_and_pickled_weights_are_explained() {
    let hub = Site::holding(&["config.json", "vocab.txt", "model.safetensors"]);
    let user = User::of(&hub);
    user.expect(ARRIVED, &[]);
    user.expect(ARRIVED, &[("HF_HUB_OFFLINE", "1")]);

    let hub = Site::holding(&["config.json", "vocab.txt", "pytorch_model.bin"]);
    User::of(&hub).expect("has only pytorch_model.bin, and tutti reads model.safetensors; convert it", &[]);
    assert_each(&hub, |head| !head.starts_with("GET") || !head.contains("pytorch_model.bin"));
}

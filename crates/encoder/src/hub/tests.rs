use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use tempfile::TempDir;

use super::files::WEIGHTS;
use super::*;

const BYTES: usize = 5000;

#[derive(Clone, Copy, PartialEq)]
enum Behaviour {
    Serve,
    IgnoreRanges,
    CutOffWeights,
    NotFound,
    OnlyMain,
    HangUp,
    Stall,
}

struct Mock {
    hub: Settings,
    behaviour: Arc<Mutex<Behaviour>>,
    _cache: TempDir,
}

fn content() -> Vec<u8> {
    (0..BYTES).map(|index| (index % 251) as u8).collect()
}

/// Like the hub, it sends a renamed model on to its new name, and weights on to storage.
fn respond(mut stream: &TcpStream, behaviour: Behaviour) {
    let lines = BufReader::new(stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let request: Vec<String> = lines.map(|line| line.to_lowercase()).collect();
    let path = request[0].split(' ').nth(1).unwrap();
    let etag = path.rsplit('/').next().unwrap().replace('.', "-");
    let range = request.iter().find_map(|line| line.strip_prefix("range: bytes=")?.strip_suffix('-'));
    let first =
        range.filter(|_| behaviour != Behaviour::IgnoreRanges).map_or(0, |first| first.parse().unwrap());
    let mut body = Vec::new();
    let head = match behaviour {
        Behaviour::HangUp | Behaviour::Stall => return,
        Behaviour::NotFound => "404 Not Found\r\ncontent-length: 0".into(),
        Behaviour::OnlyMain if !path.contains("/main/") => "404 Not Found\r\ncontent-length: 0".into(),
        _ if path.starts_with("/old/") => {
            format!("307 Moved\r\ncontent-length: 0\r\nlocation: {}", path.replace("/old/", "/some/"))
        }
        _ if path.ends_with(WEIGHTS) => format!(
            "302 Found\r\ncontent-length: 0\r\nlocation: http://{}/storage\r\n\
             x-repo-commit: abc\r\nx-linked-etag: \"{etag}\"\r\nx-linked-size: {BYTES}",
            stream.local_addr().unwrap()
        ),
        _ if request[0].starts_with("head") => {
            format!("200 OK\r\ncontent-length: {BYTES}\r\nx-repo-commit: abc\r\netag: W/\"{etag}\"")
        }
        _ => {
            let cut = behaviour == Behaviour::CutOffWeights && path == "/storage";
            body = content()[first..if cut { first + 1000 } else { BYTES }].to_vec();
            format!("{} OK\r\ncontent-length: {}", if first > 0 { 206 } else { 200 }, BYTES - first)
        }
    };
    let head = format!("HTTP/1.1 {head}\r\nconnection: close\r\n\r\n");
    stream.write_all(&[head.as_bytes(), &body].concat()).unwrap();
}

impl Mock {
    fn new(behaviour: Behaviour) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let endpoint = format!("http://{}", listener.local_addr().unwrap());
        let behaviour = Arc::new(Mutex::new(behaviour));
        let shared = behaviour.clone();
        thread::spawn(move || {
            let mut stalled = Vec::new();
            for stream in listener.incoming().map_while(Result::ok) {
                let behaviour = *shared.lock().unwrap();
                respond(&stream, behaviour);
                stalled.extend((behaviour == Behaviour::Stall).then_some(stream));
            }
        });
        let folder = tempfile::tempdir().unwrap();
        let cache = folder.path().join("hub");
        Self {
            hub: Settings {
                endpoint,
                cache,
                token: None,
                offline: false,
                patience: Duration::from_secs(60),
                proxies: Default::default(),
            },
            behaviour,
            _cache: folder,
        }
    }

    fn error(&self, model: &str) -> String {
        fetch(&self.hub, model).err().unwrap().to_string()
    }
}

#[test]
fn a_cut_off_download_is_reported_and_resumed_and_then_needs_no_network() {
    for recovery in [Behaviour::Serve, Behaviour::IgnoreRanges] {
        let mock = Mock::new(Behaviour::CutOffWeights);
        for done in [1000, 2000] {
            let error = mock.error("old/model");
            let expected =
                format!("model.safetensors of old/model: it was cut off after {done} of 5000 bytes");
            assert!(error.contains(&expected), "{error}");
        }
        for behaviour in [recovery, Behaviour::HangUp] {
            *mock.behaviour.lock().unwrap() = behaviour;
            assert_eq!(fs::read(fetch(&mock.hub, "old/model").unwrap().weights).unwrap(), content());
        }
    }
}

#[test]
fn a_failure_names_the_file_the_cause_and_the_way_out() {
    for (behaviour, cause) in [(Behaviour::NotFound, "404"), (Behaviour::HangUp, "Network Error")] {
        let error = Mock::new(behaviour).error("some/model");
        for part in ["config.json of some/model", cause, "TUTTI_ENCODER_DIR"] {
            assert!(error.contains(part), "{error}");
        }
    }
}

#[test]
fn a_silent_hub_is_given_up_on() {
    let mut mock = Mock::new(Behaviour::Stall);
    mock.hub.patience = Duration::from_millis(200);
    assert!(mock.error("some/model").contains("timed out"));
}

#[test]
fn nothing_is_fetched_offline_or_for_a_missing_folder() {
    let mut mock = Mock::new(Behaviour::Serve);
    for model in ["", "./bert", "../bert", "/models/bert", "a/b/c", "my model", "a/b@", "a/b@../c"] {
        assert!(mock.error(model).contains("neither a folder nor"), "{model}");
    }
    mock.hub.offline = true;
    assert!(mock.error("some/model").contains("HF_HUB_OFFLINE"));
}

#[test]
fn main_does_not_pass_for_another_commit() {
    let commit = "1".repeat(40);
    let error = Mock::new(Behaviour::OnlyMain).error(&format!("some/model@{commit}"));
    assert!(error.contains(&format!("at abc, not at {commit}")), "{error}");
}

#[test]
fn a_bundle_records_the_commit_that_was_downloaded() {
    let mock = Mock::new(Behaviour::Serve);
    for model in ["some/model", "some/model@v1"] {
        assert_eq!(with_commit(&mock.hub, model), None);
        fetch(&mock.hub, model).unwrap();
        assert_eq!(with_commit(&mock.hub, model).unwrap(), "some/model@abc");
    }
}

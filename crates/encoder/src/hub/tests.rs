use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use tempfile::TempDir;

use super::*;

const BYTES: usize = 5000;

#[derive(Clone, Copy, PartialEq)]
enum Behaviour {
    Serve,
    CutOffWeights,
    NotFound,
    HangUp,
    Stall,
}

struct Mock {
    hub: Hub,
    behaviour: Arc<Mutex<Behaviour>>,
    _cache: TempDir,
}

fn content() -> Vec<u8> {
    (0..BYTES).map(|index| (index % 251) as u8).collect()
}

fn respond(mut stream: &TcpStream, behaviour: Behaviour) {
    let lines = BufReader::new(stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let request: Vec<String> = lines.map(|line| line.to_lowercase()).collect();
    let file = request[0].split(' ').nth(1).unwrap().rsplit('/').next().unwrap().replace('.', "-");
    let range = request.iter().find_map(|line| line.strip_prefix("range: bytes=")?.split_once('-')).unwrap();
    let (first, last): (usize, usize) = (range.0.parse().unwrap(), range.1.parse().unwrap_or(BYTES - 1));
    let body = &content()[first..=last];
    let head = format!(
        "HTTP/1.1 206 Partial Content\r\nconnection: close\r\netag: \"{file}\"\r\nx-repo-commit: abc\r\n\
         content-range: bytes {first}-{last}/{BYTES}\r\ncontent-length: {}\r\n\r\n",
        body.len()
    );
    let reply = match behaviour {
        Behaviour::HangUp | Behaviour::Stall => return,
        Behaviour::NotFound => b"HTTP/1.1 404 Not Found\r\ncontent-length: 0\r\n\r\n".to_vec(),
        Behaviour::CutOffWeights if file.starts_with("model") => {
            [head.as_bytes(), &body[..body.len().min(1000)]].concat()
        }
        _ => [head.as_bytes(), body].concat(),
    };
    // The client hangs up early when it only wants the headers.
    let _ = stream.write_all(&reply);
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
        let cache = Cache::new(folder.path().join("hub"));
        Self {
            hub: Hub { endpoint, cache, offline: false, patience: Duration::from_secs(60) },
            behaviour,
            _cache: folder,
        }
    }

    fn error(&self, model: &str) -> String {
        self.hub.fetch(model).err().unwrap().to_string()
    }
}

#[test]
fn a_cut_off_download_is_reported_and_resumed_and_then_needs_no_network() {
    let mock = Mock::new(Behaviour::CutOffWeights);
    let error = mock.error("some/model");
    assert!(
        error.contains("model.safetensors of some/model: it was cut off after 1000 of 5000 bytes"),
        "{error}"
    );
    for behaviour in [Behaviour::Serve, Behaviour::HangUp] {
        *mock.behaviour.lock().unwrap() = behaviour;
        assert_eq!(fs::read(mock.hub.fetch("some/model").unwrap().weights).unwrap(), content());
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
    assert!(mock.error("some/model").contains("sent nothing for 200ms"));
}

#[test]
fn nothing_is_fetched_offline_or_for_a_missing_folder() {
    let mut mock = Mock::new(Behaviour::Serve);
    for model in ["", "./bert", "../bert", "/models/bert", "a/b/c", "my model"] {
        assert!(mock.error(model).contains("neither a folder nor"), "{model}");
    }
    mock.hub.offline = true;
    assert!(mock.error("some/model").contains("HF_HUB_OFFLINE"));
}

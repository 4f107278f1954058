//! Drives headless Chromium over its DevTools pipe, which needs no port and no library.

use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};
use std::{env, thread};

use serde_json::{Value, json};
use tempfile::TempDir;

const PATIENCE: Duration = Duration::from_secs(90);
/// Chromium reads commands from descriptor 3 and answers on 4. Its sandbox cannot start as root, and
/// it is shown only our own page: no name resolves.
const LAUNCH: &str = r#"exec "$0" --headless --remote-debugging-pipe --user-data-dir="$1" --no-sandbox \
    --disable-gpu --disable-dev-shm-usage --disable-background-networking --disable-component-update \
    --no-first-run --no-proxy-server --host-resolver-rules='MAP * ~NOTFOUND, EXCLUDE 127.0.0.1' \
    about:blank 3<&0 4>&1 </dev/null >/dev/null 2>&1"#;

pub struct Browser {
    child: Child,
    messages: Receiver<Value>,
    session: Option<Value>,
    /// Uncaught exceptions, and breaches of the content security policy.
    pub complaints: Vec<Value>,
    _profile: TempDir,
}

impl Browser {
    /// `TUTTI_BROWSER` names the program, and makes its absence a failure.
    pub fn start() -> Option<Self> {
        let is_installed =
            |name: &&str| Command::new(name).arg("--version").output().is_ok_and(|run| run.status.success());
        let installed = || ["chromium", "google-chrome"].into_iter().find(is_installed).map(str::to_owned);
        let Some(program) = env::var("TUTTI_BROWSER").ok().or_else(installed) else {
            // Written directly, because the test harness hides `eprintln!`.
            io::stderr()
                .write_all(b"skipped: no chromium was found, and TUTTI_BROWSER is not set\n")
                .unwrap();
            return None;
        };
        let profile = tempfile::tempdir().unwrap();
        let mut command = Command::new("sh");
        command.args(["-c", LAUNCH, &program]).arg(profile.path()).process_group(0);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (sender, messages) = mpsc::channel();
        let mut output = BufReader::new(child.stdout.take().unwrap()).split(0).map_while(Result::ok);
        thread::spawn(move || {
            output.try_for_each(|message| sender.send(serde_json::from_slice(&message).ok()?).ok())
        });

        let mut browser = Self { child, messages, session: None, complaints: Vec::new(), _profile: profile };
        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }))["targetId"].take();
        let mut attached =
            browser.call("Target.attachToTarget", json!({ "targetId": target, "flatten": true }));
        browser.session = Some(attached["sessionId"].take());
        browser.call("Runtime.enable", json!({}));
        browser.call("Log.enable", json!({}));
        Some(browser)
    }

    pub fn call(&mut self, method: &str, params: Value) -> Value {
        let mut command = json!({ "id": 1, "method": method, "params": params });
        if let Some(session) = &self.session {
            command["sessionId"] = session.clone();
        }
        self.child.stdin.as_ref().unwrap().write_all(format!("{command}\0").as_bytes()).unwrap();
        loop {
            let mut message = self.messages.recv_timeout(PATIENCE).expect("the browser does not answer");
            if message["id"] == 1 {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            if message["method"] == "Runtime.exceptionThrown"
                || message["params"]["entry"]["source"] == "security"
            {
                self.complaints.push(message);
            }
        }
    }

    pub fn evaluate(&mut self, script: &str) -> Value {
        let mut outcome = self.call(
            "Runtime.evaluate",
            json!({ "expression": script, "returnByValue": true, "awaitPromise": true }),
        );
        assert!(outcome["exceptionDetails"].is_null(), "{script}: {outcome}");
        outcome["result"]["value"].take()
    }

    /// The text of each element that matches.
    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        let script =
            format!("[...document.querySelectorAll({})].map((node) => node.textContent)", json!(selector));
        serde_json::from_value(self.evaluate(&script)).unwrap()
    }

    pub fn wait_for(&mut self, selector: &str, text: &str) {
        let give_up = Instant::now() + PATIENCE;
        while !self.texts(selector).iter().any(|found| found.contains(text)) {
            assert!(
                Instant::now() < give_up,
                "no {text:?} in {selector}: {:?} {:?}",
                self.texts("[role=status]"),
                self.complaints
            );
            thread::sleep(Duration::from_millis(50));
        }
    }

    pub fn insert(&mut self, text: &str) {
        self.call("Input.insertText", json!({ "text": text }));
    }

    pub fn press(&mut self, key: &str) {
        let (code, text) = match key {
            "Tab" => (9, ""),
            "Enter" => (13, "\r"),
            " " => (32, " "),
            "Escape" => (27, ""),
            "ArrowRight" => (39, ""),
            "ArrowDown" => (40, ""),
            _ => panic!("no code for the key {key}"),
        };
        for kind in ["keyDown", "keyUp"] {
            self.call(
                "Input.dispatchKeyEvent",
                json!({ "type": kind, "key": key, "windowsVirtualKeyCode": code, "text": text }),
            );
        }
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // The whole group, as Chromium's own children would go on writing to the profile.
        Command::new("sh").args(["-c", &format!("kill -KILL -{}", self.child.id())]).status().ok();
        self.child.wait().ok();
    }
}

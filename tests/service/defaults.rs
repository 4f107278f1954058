//! What a request gets when it asks for nothing in particular.

use tutti_protocol::v1::Options;

use crate::client::{Client, TEXT, mode, text, tokens};
use crate::mock::Mock;
use crate::process::{Process, eventually};

#[tokio::test(flavor = "multi_thread")]
async fn the_default_mode_is_one_that_is_served() {
    for (modes, default) in [("fast", "fast"), ("worker:hmm,bag", "worker:hmm"), ("auto", "stack")] {
        let server = Process::serve(&["--mode", modes]);
        let client = Client::of(&server);
        assert_eq!(client.describe().await.default_mode, default);
        let (unnamed, named) =
            (client.tag(text(TEXT, mode(""))).await, client.tag(text(TEXT, mode(default))).await);
        assert_eq!(tokens(&unnamed), tokens(&named));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_default_deadline_grows_with_the_text() {
    let mock = Mock::posing_as("hmm").await;
    mock.open.send_replace(false);
    let server = Process::serve(&["--mode=worker:hmm", &mock.flag("hmm")]);
    let largest = TEXT.repeat((1 << 20) / TEXT.len());
    let mut client = Client::of(&server).0;
    let caller = tokio::spawn(async move { client.tag(text(&largest, Options::default())).await });
    eventually("the worker is called", async || mock.call_count() > 0).await;
    let allowed = mock.calls.lock().unwrap()[0].0.timeout.unwrap().as_secs();
    assert!((200..320).contains(&allowed), "{allowed}");
    caller.abort();
}

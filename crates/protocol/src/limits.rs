//! `[limits]` in the config file: one table for the orchestrator and the workers, so that every hop agrees.

use serde::Deserialize;

/// Bounds on sizes, counts and waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Limits {
    /// Any gRPC message, in either direction.
    pub max_message_bytes: u32,
    /// The text or words of one request.
    pub max_text_bytes: u32,
    /// The text of all the requests in progress.
    pub max_queued_bytes: u32,
    /// Requests in progress, on the orchestrator and on each worker.
    pub max_requests: u32,
    /// Open connections. At the limit, a new one takes the place of one that is idle.
    pub max_connections: u32,
    /// From a connection's start to the end of its first request's headers, TLS included.
    pub handshake_timeout_ms: u32,
    /// The entries of one request's dictionary.
    pub max_dictionary_entries: u32,
    /// A longer sentence goes to the workers in pieces.
    pub max_sentence_words: u32,
    /// The size up to which waiting sentences are gathered into one call to a worker.
    pub batch_words: u32,
    /// For a request that sets no deadline.
    pub timeout_ms: u32,
    /// The longest deadline that a request may set.
    pub max_timeout_ms: u32,
    /// A replica that takes longer to describe itself is taken out.
    pub probe_timeout_ms: u32,
    /// How long a request that cannot do without a missing worker waits for its return.
    pub strict_wait_ms: u32,
    /// How long a new bundle waits for its remote workers.
    pub roll_timeout_ms: u32,
    /// How long calls in progress may go on after SIGTERM.
    pub drain_ms: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_message_bytes: 32 << 20,
            max_text_bytes: 1 << 20,
            max_queued_bytes: 4 << 20,
            max_requests: 64,
            max_connections: 900,
            handshake_timeout_ms: 10_000,
            max_dictionary_entries: 100_000,
            max_sentence_words: 1000,
            batch_words: 256,
            timeout_ms: 10_000,
            max_timeout_ms: 600_000,
            probe_timeout_ms: 2000,
            strict_wait_ms: 5000,
            roll_timeout_ms: 60_000,
            drain_ms: 10_000,
        }
    }
}

impl Limits {
    /// Refuses limits under which nothing could be answered.
    pub fn check(&self) -> Result<(), String> {
        let positive = [
            ("max_message_bytes", self.max_message_bytes),
            ("max_text_bytes", self.max_text_bytes),
            ("max_requests", self.max_requests),
            ("max_connections", self.max_connections),
            ("handshake_timeout_ms", self.handshake_timeout_ms),
            ("max_sentence_words", self.max_sentence_words),
            ("batch_words", self.batch_words),
            ("timeout_ms", self.timeout_ms),
            ("max_timeout_ms", self.max_timeout_ms),
            ("probe_timeout_ms", self.probe_timeout_ms),
        ];
        if let Some((name, _)) = positive.iter().find(|(_, value)| *value == 0) {
            return Err(format!("[limits]: `{name}` must be at least 1"));
        }
        if self.max_queued_bytes < self.max_text_bytes {
            return Err("[limits]: `max_queued_bytes` must be at least `max_text_bytes`".into());
        }
        Ok(())
    }

    /// The most words in one call to a worker: a full batch, or one long sentence.
    pub fn max_call_words(&self) -> u32 {
        self.batch_words.max(self.max_sentence_words)
    }
}

//! Gets an answer for each sentence from a command, so that a fault costs only the sentence that caused it.

use std::time::{Duration, Instant};

use tutti_corpus::Sentence;
use tutti_model::Abstention;

use super::ExternalError;
use super::config::{ExternalConfig, Format};
use super::cuts::{CutOutcome, is_gap};
use super::process::{Process, Silence};
use super::reply::{Framer, Record};
use super::request::Request;

/// After this many failed processes in a row, a trial sentence shows whether the command works at all.
const FAILURES_BEFORE_TRIAL: u32 = 3;
/// How long a command that failed its trial is left alone.
const REST: Duration = Duration::from_secs(10);
const TRIAL_WORD: &str = "a";
/// For holding text that is not yet cut to `max_words`.
const CHARACTERS_PER_WORD: usize = 4;

pub type Outcome = Result<Sentence, Abstention>;

/// A process, and what we know of its place in the stream of answers.
struct Conversation {
    process: Process,
    framer: Framer,
    /// The last sentence that it was asked.
    previous: Option<Request>,
    /// Its last answer had the wrong words, so more of that answer may follow.
    astray: bool,
}

impl Conversation {
    fn next_record(&mut self, deadline: Instant) -> Result<Record, Silence> {
        loop {
            let record = match self.process.next_line(deadline) {
                Ok(line) => self.framer.push(&line),
                // The last sentence may lack its closing blank line.
                Err(Silence::Ended) => return self.framer.push("").ok_or(Silence::Ended),
                Err(silence) => return Err(silence),
            };
            if let Some(record) = record {
                return Ok(record);
            }
        }
    }

    /// Sends one sentence, and skips what is not about it.
    fn ask(&mut self, request: &Request, wait: Duration) -> Result<Outcome, Silence> {
        self.process.send(request.text.clone());
        let previous = self.previous.replace(request.clone());
        let deadline = Instant::now() + wait;
        loop {
            let Record::Answer(reply) = self.next_record(deadline)? else { return Ok(Err(gave_up())) };
            if request.matches(&reply) {
                self.astray = false;
                return Ok(Ok(reply));
            }
            let is_late = |previous: &Request| {
                previous.matches(&reply) || (self.astray && previous.may_go_on_with(&reply))
            };
            if !previous.as_ref().is_some_and(is_late) && request.resembles(&reply) {
                self.astray = true;
                return Ok(Err(Abstention("the parser's reply has other words than the sentence".into())));
            }
        }
    }
}

pub struct Runner {
    config: ExternalConfig,
    arguments: Vec<String>,
    output: Format,
    answers_at_end: bool,
    /// The long-lived process of a command that answers as it reads.
    live: Option<Conversation>,
    failures: u32,
    resting_until: Option<Instant>,
}

impl Runner {
    /// Fails unless the command answers a trial sentence.
    pub fn start(config: &ExternalConfig, arguments: Vec<String>) -> Result<Self, ExternalError> {
        let mut runner = Self {
            config: config.clone(),
            arguments,
            output: config.output.ok_or_else(|| ExternalError::new(config, "it has no `output`"))?,
            answers_at_end: config.answers_at_end != Some(false),
            live: None,
            failures: 0,
            resting_until: None,
        };
        let began = Instant::now();
        runner.trial(runner.first_wait()).map_err(|cause| ExternalError::new(config, cause))?;
        if config.answers_at_end.is_none() {
            // We now know how long an answer takes. A wrong guess here costs speed, never an answer.
            runner.answers_at_end = false;
            runner.answers_at_end = runner.trial(3 * began.elapsed() + Duration::from_secs(1)).is_err();
        }
        Ok(runner)
    }

    /// One outcome per sentence, in order.
    pub fn ask(&mut self, sentences: &[&[&str]]) -> Vec<Outcome> {
        let limit = self.config.max_words;
        let refusal = Abstention(format!("the parser takes sentences of 1 to {limit} words"));
        let request =
            |words: &&[&str]| (1..=limit).contains(&words.len()).then(|| Request::new(&self.config, words));
        self.answer(&sentences.iter().map(request).collect::<Vec<_>>(), refusal)
    }

    /// The words of each text, in order, from a command that reads raw text.
    pub fn cut(&mut self, texts: &[impl AsRef<str>]) -> Vec<CutOutcome> {
        let limit = self.config.max_words.saturating_mul(CHARACTERS_PER_WORD);
        let refusal = Abstention(format!("the segmenter takes sentences of 1 to {limit} characters"));
        let request = |text: &str| {
            let letters = text.chars().filter(|&letter| !is_gap(letter)).count();
            (1..=limit).contains(&letters).then(|| Request::of_text(&self.config, text))
        };
        let requests: Vec<_> = texts.iter().map(|text| request(text.as_ref())).collect();
        let cut = |(outcome, request): (Outcome, &Option<Request>)| {
            let reply = outcome?;
            request.as_ref().and_then(|request| request.cut(&reply)).ok_or_else(gave_up)
        };
        self.answer(&requests, refusal).into_iter().zip(&requests).map(cut).collect()
    }

    /// A sentence with no request gets the refusal.
    fn answer(&mut self, requests: &[Option<Request>], refusal: Abstention) -> Vec<Outcome> {
        let mut outcomes = vec![Err(refusal); requests.len()];
        let requests: Vec<_> = requests
            .iter()
            .enumerate()
            .filter_map(|(index, request)| Some((index, request.clone()?)))
            .collect();
        if self.answers_at_end {
            self.ask_together(requests, &mut outcomes);
        } else {
            for (index, request) in requests {
                outcomes[index] = self.ask_live(&request);
            }
        }
        outcomes
    }

    fn first_wait(&self) -> Duration {
        self.config.start_timeout() + self.config.timeout()
    }

    fn spawn(&self) -> std::io::Result<Conversation> {
        let process = Process::spawn(&self.arguments)?;
        Ok(Conversation { process, framer: Framer::new(self.output), previous: None, astray: false })
    }

    fn trial(&mut self, wait: Duration) -> Result<(), String> {
        let request = Request::new(&self.config, &[TRIAL_WORD]);
        let mut conversation = self.spawn().map_err(|error| error.to_string())?;
        conversation.process.send(request.text.clone());
        if self.answers_at_end {
            conversation.process.close_input();
        }
        let deadline = Instant::now() + wait;
        // Any line at all reads as words, so only the right ones show that the command has answered.
        let is_banner = |record: &Result<Record, Silence>| {
            self.output == Format::Words
                && matches!(record, Ok(Record::Answer(reply)) if !request.matches(reply))
        };
        let mut record = conversation.next_record(deadline);
        while is_banner(&record) {
            record = conversation.next_record(deadline);
        }
        let Err(silence) = record else {
            // If that was a banner which looks like an answer, the real one is still to come.
            conversation.previous = Some(request);
            self.live = (!self.answers_at_end).then_some(conversation);
            return Ok(());
        };
        let fault = match silence {
            Silence::TimedOut => format!("did not answer in {:.1} s", wait.as_secs_f64()),
            Silence::Ended => "exited without an answer".into(),
        };
        let cause =
            format!("given the trial sentence {TRIAL_WORD:?}, the command {fault} in the `output` format");
        Err(conversation.process.explain(cause))
    }

    /// A new process, unless the command has shown that it cannot answer anything.
    fn restart(&mut self) -> Result<Conversation, Abstention> {
        let broken =
            || Abstention("the parser fails on every sentence; it will be tried again shortly".into());
        if self.failures >= FAILURES_BEFORE_TRIAL {
            if self.resting_until.is_some_and(|until| Instant::now() < until) {
                return Err(broken());
            }
            if self.trial(self.first_wait()).is_err() {
                tracing::warn!(worker = self.config.name, "the parser failed its trial sentence");
                self.resting_until = Some(Instant::now() + REST);
                return Err(broken());
            }
            self.failures = 0;
        }
        self.live.take().map_or_else(|| self.spawn(), Ok).map_err(|error| Abstention(error.to_string()))
    }

    fn failed(&mut self, silence: Silence) -> Abstention {
        self.failures += 1;
        let reason = match silence {
            Silence::TimedOut => "the parser did not answer in time",
            Silence::Ended => "the parser exited without an answer",
        };
        tracing::warn!(worker = self.config.name, "{reason}");
        Abstention(reason.into())
    }

    fn ask_live(&mut self, request: &Request) -> Outcome {
        if let Some(mut conversation) = self.live.take() {
            match conversation.ask(request, self.config.timeout()) {
                Ok(outcome) => return self.keep(conversation, outcome),
                Err(Silence::TimedOut) => return Err(self.failed(Silence::TimedOut)),
                // It may have died before this sentence, which therefore gets a new process.
                Err(Silence::Ended) => {}
            }
        }
        let mut conversation = self.restart()?;
        match conversation.ask(request, self.first_wait()) {
            Ok(outcome) => self.keep(conversation, outcome),
            Err(silence) => Err(self.failed(silence)),
        }
    }

    fn keep(&mut self, conversation: Conversation, outcome: Outcome) -> Outcome {
        self.live = Some(conversation);
        self.failures = 0;
        outcome
    }

    /// One process for the whole batch. What it leaves unanswered is halved until the culprit stands alone.
    fn ask_together(&mut self, mut pending: Vec<(usize, Request)>, outcomes: &mut [Outcome]) {
        let asked = pending.len();
        if asked == 0 {
            return;
        }
        let reason = match self.restart() {
            Err(reason) => reason,
            Ok(conversation) => match self.collect(conversation, &mut pending, outcomes) {
                Ok(()) => gave_up(),
                Err(silence) => {
                    let reason = self.failed(silence);
                    if asked > 1 {
                        let second_half = pending.split_off(pending.len() / 2);
                        self.ask_together(pending, outcomes);
                        return self.ask_together(second_half, outcomes);
                    }
                    reason
                }
            },
        };
        pending.iter().for_each(|(index, _)| outcomes[*index] = Err(reason.clone()));
    }

    /// Moves answered sentences out of `pending`. Succeeds if the rest were all refused, rather than lost.
    fn collect(
        &mut self,
        mut conversation: Conversation,
        pending: &mut Vec<(usize, Request)>,
        outcomes: &mut [Outcome],
    ) -> Result<(), Silence> {
        conversation.process.send(pending.iter().map(|(_, request)| request.text.as_str()).collect());
        conversation.process.close_input();
        let mut deadline = Instant::now() + self.first_wait();
        let mut refusals = 0;
        while !pending.is_empty() {
            match conversation.next_record(deadline) {
                Ok(Record::GaveUp) => refusals += 1,
                Ok(Record::Answer(reply)) => {
                    if let Some(place) = pending.iter().position(|(_, request)| request.matches(&reply)) {
                        outcomes[pending.remove(place).0] = Ok(reply);
                        deadline = deadline.max(Instant::now() + self.config.timeout());
                        self.failures = 0;
                    } else if self.config.reads_text() {
                        refusals += usize::from(pending.iter().any(|(_, request)| request.resembles(&reply)));
                    }
                }
                Err(Silence::Ended) if refusals == pending.len() => break,
                Err(silence) => return Err(silence),
            }
        }
        Ok(())
    }
}

fn gave_up() -> Abstention {
    Abstention("the parser found no analysis".into())
}

//! Labels raw text through the orchestrator.

use anyhow::Result;
use tutti_corpus::Label;
use tutti_model::Bundle;
use tutti_protocol::v1;
use tutti_training::{Error, Labelled, Teacher};

use crate::ensemble::{Ensemble, EnsembleArgs};

const LINES_PER_REQUEST: usize = 32;

/// Starts the workers only when a line is not in the cache.
pub struct EnsembleTeacher {
    args: EnsembleArgs,
    ensemble: Option<Ensemble>,
}

impl EnsembleTeacher {
    pub fn new(args: EnsembleArgs) -> Self {
        Self { args, ensemble: None }
    }

    fn ask(&mut self, bundle: &Bundle, lines: &[String]) -> Result<Vec<Vec<Labelled>>> {
        let model = bundle.folder().filter(|_| self.args.server.is_none()).map(Into::into);
        let ensemble = match &mut self.ensemble {
            Some(ensemble) => ensemble,
            none => none.insert(EnsembleArgs { model, ..self.args.clone() }.start(&["stack"])?),
        };
        let request = |lines: &[String]| {
            let sentences =
                lines.iter().map(|text| v1::InputSentence { text: text.clone(), ..Default::default() });
            Ok((v1::TagRequest { sentences: sentences.collect(), ..Default::default() }, ()))
        };
        let requests: Vec<_> = lines.chunks(LINES_PER_REQUEST).map(request).collect();
        let mut sentences = Vec::new();
        for reply in
            ensemble.stream(v1::Options { mode: "stack".into(), ..Default::default() }, requests.into_iter())
        {
            sentences.extend(reply?.0.sentences.iter().map(|sentence| words(&sentence.tokens)));
        }
        Ok(sentences)
    }
}

fn words(tokens: &[v1::Token]) -> Vec<Labelled> {
    let word = |(index, token): (usize, &v1::Token)| Labelled {
        form: token.form.clone(),
        label: Label::new(&token.upos, &token.xpos),
        confidence: (token.confidence * 1e3).round() / 1e3,
        space_after: tokens.get(index + 1).is_some_and(|next| next.start > token.end),
    };
    tokens.iter().enumerate().map(word).collect()
}

impl Teacher for EnsembleTeacher {
    fn identity(&self) -> String {
        format!("{:?} {:?}", self.args.server, self.args.with)
    }

    fn label(&mut self, bundle: &Bundle, lines: Vec<String>) -> Result<Vec<Vec<Labelled>>, Error> {
        self.ask(bundle, &lines).map_err(|error| Error::message(format_args!("{error:#}")))
    }
}

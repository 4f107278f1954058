//! Labels raw text through the orchestrator, when a server or some of the workers run elsewhere.

use anyhow::Result;
use tutti_evaluation::Subject;
use tutti_model::Bundle;
use tutti_pipeline::{Mode, Sentence};
use tutti_training::{Error, Labelled, Teacher};

use crate::ensemble::{Ensemble, EnsembleArgs};

/// Starts the workers only when a line is not in the cache.
pub struct RemoteTeacher {
    args: EnsembleArgs,
    ensemble: Option<Ensemble>,
}

impl RemoteTeacher {
    pub fn new(args: EnsembleArgs) -> Self {
        Self { args, ensemble: None }
    }

    fn ask(&mut self, bundle: &Bundle, lines: Vec<String>) -> Result<Vec<Vec<Labelled>>> {
        let model = bundle.folder().filter(|_| self.args.server.is_none()).map(Into::into);
        let ensemble = match &mut self.ensemble {
            Some(ensemble) => ensemble,
            none => {
                none.insert(EnsembleArgs { model, ..self.args.clone() }.start(&[Mode::Stack.to_string()])?)
            }
        };
        let sentences =
            ensemble.tag(Mode::Stack.into(), lines.into_iter().map(Sentence::of_text).collect())?.sentences;
        Ok(sentences
            .iter()
            .map(|sentence| Labelled::words_of(sentence, &ensemble.description().tag_set))
            .collect())
    }
}

impl Teacher for RemoteTeacher {
    fn identity(&self) -> String {
        format!("{:?} {:?}", self.args.server, self.args.with)
    }

    fn label(&mut self, bundle: &Bundle, lines: Vec<String>) -> Result<Vec<Vec<Labelled>>, Error> {
        self.ask(bundle, lines).map_err(|error| Error::message(format_args!("{error:#}")))
    }
}

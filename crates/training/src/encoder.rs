//! The encoder's heads, and its held-out answers.

use crate::Error;
use crate::folds::Answers;
use crate::job::Run;

#[cfg(not(feature = "encoder"))]
impl Run<'_> {
    pub fn encoder(&self) -> Result<(Vec<u8>, Answers), Error> {
        Err(Error::message("this tutti was built without the encoder; install it with `--features encoder`"))
    }
}

#[cfg(feature = "encoder")]
impl Run<'_> {
    pub fn encoder(&self) -> Result<(Vec<u8>, Answers), Error> {
        use tutti_encoder::{Encoded, EncoderRecipe};
        use tutti_model::encode;

        let recipe: EncoderRecipe = self
            .recipe
            .encoder
            .clone()
            .try_into()
            .map_err(|error| Error::message(format_args!("recipe.encoder: {error}")))?;
        let cache =
            std::env::var_os("TUTTI_ENCODER_CACHE").map_or_else(|| self.work.join("encoder"), Into::into);
        let encoded = self
            .report
            .stage("encoding", |progress| Encoded::new(&recipe, &self.gold(), Some(&cache), progress));
        let (encoded, folds) = (encoded.map_err(Error::message)?, self.folds());
        let (tag_set, seed) = (&self.treebank.tag_set, self.recipe.seed);

        let tasks: Vec<Option<usize>> = [None].into_iter().chain((0..folds.len()).map(Some)).collect();
        let mut results = crate::job::side_by_side(&tasks, |&task| match task {
            None => self.stage("encoder", &recipe, |progress| {
                Ok(encode(&encoded.train(tag_set, seed, progress).map_err(Error::message)?))
            }),
            Some(fold) => self.stage(&format!("encoder fold {}", fold + 1), (&recipe, folds.len()), |_| {
                let answers = encoded.held_out(tag_set, &self.rest(&folds[fold]), &folds[fold], seed);
                Ok(encode(&Answers::for_stacking(answers.map_err(Error::message)?.into_iter().map(Some))))
            }),
        })?;
        let heads = results.remove(0);
        let parts = results.iter().map(|bytes| self.decode(bytes)).collect::<Result<Vec<Answers>, _>>()?;
        Ok((heads, Answers::join(&folds, parts)))
    }
}

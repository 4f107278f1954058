//! Lends out buffers and caches, so that they outlive a call.

use std::sync::{Mutex, PoisonError};

/// The sessions that no call is using. There are only as many as have run at once.
pub struct Sessions<S>(Mutex<Vec<S>>);

impl<S> Default for Sessions<S> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<S> Sessions<S> {
    /// Does `work` with an idle session, or else a new one. One that panics is not lent again.
    pub fn with<T>(&self, new: impl FnOnce() -> S, work: impl FnOnce(&mut S) -> T) -> T {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = idle().pop();
        let mut session = spare.unwrap_or_else(new);
        let result = work(&mut session);
        idle().push(session);
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_session_is_kept_between_calls_and_never_lent_twice() {
        let sessions = Sessions::default();
        sessions.with(|| 1, |outer| *outer += sessions.with(|| 10, |inner| *inner));
        assert_eq!(sessions.with(|| 0, |first| [*first, sessions.with(|| 0, |second| *second)]), [11, 10]);
    }
}

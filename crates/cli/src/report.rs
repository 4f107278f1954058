//! The two forms in which `eval`, `compare` and `audit` print what they found.

use std::io::{self, Write};

use serde::Serialize;

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum Output {
    #[default]
    Table,
    Json,
}

impl Output {
    pub fn print<T: Serialize + ?Sized>(
        self,
        report: &T,
        table: impl FnOnce(&T) -> String,
    ) -> anyhow::Result<()> {
        let text = match self {
            Self::Table => table(report),
            Self::Json => serde_json::to_string_pretty(report)? + "\n",
        };
        Ok(io::stdout().write_all(text.as_bytes())?)
    }
}

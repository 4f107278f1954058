//! A request's fields, from its query and from a form or multipart body.

use axum::body::Bytes;
use axum::extract::{FromRequest, Multipart, Request};
use axum::http::header::CONTENT_TYPE;
use percent_encoding::percent_decode;
use serde::Serialize;
use utoipa::ToSchema;

use crate::http::refusal::invalid;
use crate::{Engine, Error};

/// UDPipe's fields.
#[derive(Default, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct ProcessRequest {
    /// The text, in UTF-8.
    #[schema(value_type = String)]
    pub data: Option<String>,
    /// A mode that /models lists; its default_model if there is none.
    #[schema(nullable = false)]
    pub model: Option<String>,
    /// If present, data is plain text. Options, between semicolons: presegmented, normalized_spaces, ranges.
    #[schema(nullable = false)]
    pub tokenizer: Option<String>,
    /// Empty, 1, yes, true or on to tag; absent or none not to.
    #[schema(nullable = false)]
    pub tagger: Option<String>,
    /// Empty, 1, yes, true or on to parse; absent or none not to.
    #[schema(nullable = false)]
    pub parser: Option<String>,
    /// The format of data, if there is no tokenizer.
    #[schema(value_type = Format, required = false)]
    pub input: Option<String>,
    /// The format of the result.
    #[schema(value_type = Format, required = false)]
    pub output: Option<String>,
}

/// A way to write sentences whose words are known. conllu=v2 is also taken for conllu.
#[derive(Clone, Copy, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Format {
    Conllu,
    Horizontal,
    Vertical,
}

/// Of two fields with one name, the later counts.
pub(super) async fn read(request: Request, engine: &Engine) -> Result<ProcessRequest, Error> {
    let mut fields =
        ProcessRequest::default().with_form(request.uri().query().unwrap_or_default().as_bytes())?;
    let kind = request.headers().get(CONTENT_TYPE).and_then(|kind| kind.to_str().ok()?.split(';').next());
    match kind.unwrap_or_default().trim().to_ascii_lowercase().as_str() {
        "multipart/form-data" => {
            let mut parts = Multipart::from_request(request, &()).await.map_err(invalid)?;
            while let Some(part) = parts.next_field().await.map_err(invalid)? {
                let name = part.name().unwrap_or_default().to_owned();
                fields.set(&name, part.bytes().await.map_err(invalid)?.into())?;
            }
            Ok(fields)
        }
        kind => {
            let body = Bytes::from_request(request, &()).await.map_err(invalid)?;
            if !body.is_empty() && !matches!(kind, "" | "application/x-www-form-urlencoded") {
                return Err(invalid(
                    "send the fields as application/x-www-form-urlencoded or multipart/form-data",
                ));
            }
            engine.compute(body.len(), move || fields.with_form(&body)).await?
        }
    }
}

impl ProcessRequest {
    /// The usual form decoders replace bytes that are not UTF-8, which would tag GBK as nonsense.
    fn with_form(mut self, form: &[u8]) -> Result<Self, Error> {
        let decode = |text: &[u8]| {
            let spaced: Vec<_> = text.iter().map(|&byte| if byte == b'+' { b' ' } else { byte }).collect();
            percent_decode(&spaced).collect::<Vec<_>>()
        };
        for pair in form.split(|&byte| byte == b'&').filter(|pair| !pair.is_empty()) {
            let mut halves = pair.splitn(2, |&byte| byte == b'=').map(decode);
            let name = halves.next().unwrap_or_default();
            self.set(&String::from_utf8_lossy(&name), halves.next().unwrap_or_default())?;
        }
        Ok(self)
    }

    fn set(&mut self, name: &str, value: Vec<u8>) -> Result<(), Error> {
        let fields = [
            ("data", &mut self.data),
            ("model", &mut self.model),
            ("tokenizer", &mut self.tokenizer),
            ("tagger", &mut self.tagger),
            ("parser", &mut self.parser),
            ("input", &mut self.input),
            ("output", &mut self.output),
        ];
        let names = fields.each_ref().map(|(known, _)| *known);
        let Some((_, field)) = fields.into_iter().find(|(known, _)| *known == name) else {
            return Err(invalid(format!("the fields are {}; there is no {name:?}", names.join(", "))));
        };
        *field = Some(String::from_utf8(value).map_err(|_| invalid(format!("`{name}` is not UTF-8")))?);
        Ok(())
    }
}

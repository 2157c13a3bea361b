//! The HTTP API.

use http_body_util::{BodyExt, LengthLimitError, Limited};
use hyper::body::Bytes;
use hyper::{Method, StatusCode};
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Table;
use twohop_emulator::{CancellationToken, Remote};
use twohop_input::{Document, InputError};

use crate::history::History;
use crate::http::{self, Refusal, Request, Response};
use crate::page;

const LARGEST_BODY: usize = 64 * 1024;
const READING: &str = "GET,HEAD";

/// What errors call a request's body.
const PLACE: &str = "request";

/// What the handlers reach.
pub(crate) struct Run {
    pub(crate) remote: Remote,
    pub(crate) history: History,
    pub(crate) stop: CancellationToken,
}

/// Answers a request for the API or for one of the page's files.
pub(crate) async fn answer(run: &Run, request: Request) -> Result<Response, Refusal> {
    let reads = [Method::GET, Method::HEAD].contains(request.method());
    let posts = request.method() == Method::POST;
    Ok(match request.uri().path() {
        "/api/state" if reads => {
            // Cloned first: while the channel is borrowed, the run cannot publish.
            let snapshot = run.remote.snapshots().borrow().clone();
            http::json(&snapshot)
        }
        "/api/history" if reads => http::json(&run.history.samples()),
        "/api/state" | "/api/history" => http::only(READING),
        "/api/events" if posts => apply_event(run, &body_of(request).await?).await?,
        "/api/clock" if posts => set_clock(run, &body_of(request).await?)?,
        "/api/stop" if posts => {
            run.stop.cancel();
            http::empty(StatusCode::NO_CONTENT)
        }
        "/api/events" | "/api/clock" | "/api/stop" => http::only("POST"),
        path => match page::file(path) {
            Some(file) if reads => file,
            Some(_) => http::only(READING),
            None => http::empty(StatusCode::NOT_FOUND),
        },
    })
}

async fn body_of(request: Request) -> Result<Bytes, Refusal> {
    match Limited::new(request.into_body(), LARGEST_BODY).collect().await {
        Ok(body) => Ok(body.to_bytes()),
        Err(error) if error.is::<LengthLimitError>() => {
            let cause = format!("a request's body has at most {LARGEST_BODY} bytes");
            Err(Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, cause))
        }
        Err(error) => Err(Refusal::new(StatusCode::BAD_REQUEST, error)),
    }
}

async fn apply_event(run: &Run, body: &[u8]) -> Result<Response, Refusal> {
    let example = r#"{"action": "set-link", "loss": "30%"}"#;
    let mut fields = parse(body, example)?;
    if fields.insert("at".to_owned(), "0s".into()).is_some() {
        let error = InputError::new("a live action happens now, so leave this out").key("at");
        return Err(error.example(example).into());
    }
    Ok(http::json(&run.remote.apply(decode(fields)?).await?))
}

#[derive(Deserialize, JsonSchema)]
struct ClockChange {
    paused: Option<bool>,
    speed: Option<f64>,
}

fn set_clock(run: &Run, body: &[u8]) -> Result<Response, Refusal> {
    let ClockChange { paused, speed } = decode(parse(body, r#"{"paused": true, "speed": 0.1}"#)?)?;
    if let Some(speed) = speed {
        run.remote.set_speed(speed)?;
    }
    if let Some(paused) = paused {
        run.remote.set_paused(paused);
    }
    Ok(http::empty(StatusCode::NO_CONTENT))
}

fn parse(body: &[u8], example: &str) -> Result<Table, InputError> {
    serde_json::from_slice(body).map_err(|error| {
        InputError::new(format!("expected a JSON object: {error}")).at(PLACE).example(example)
    })
}

/// Goes the way of a scenario file, to accept the same spellings and give the same advice.
fn decode<T: DeserializeOwned + JsonSchema>(fields: Table) -> Result<T, InputError> {
    let mut document = Document::parse(PLACE, "")?;
    fields.into_iter().try_for_each(|(key, value)| document.set_value_at(&key, value, PLACE))?;
    document.decode()
}

//! The HTTP API.

use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use toml::Table;
use twohop_emulator::{CancellationToken, Event, Remote};
use twohop_input::{Document, InputError};

use crate::history::History;

const LARGEST_BODY: usize = 64 * 1024;

/// What errors call a request's body.
const PLACE: &str = "request";

/// What the handlers reach.
#[derive(Clone)]
pub(crate) struct Run {
    pub(crate) remote: Remote,
    pub(crate) history: History,
    pub(crate) stop: CancellationToken,
}

/// A request that was turned down, answered as `{"error": cause}`.
pub(crate) struct Refusal {
    status: StatusCode,
    cause: String,
}

impl Refusal {
    pub(crate) fn new(status: StatusCode, cause: impl ToString) -> Self {
        Self { status, cause: cause.to_string() }
    }
}

impl From<InputError> for Refusal {
    fn from(error: InputError) -> Self {
        Self::new(StatusCode::BAD_REQUEST, error)
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (self.status, Json(json!({ "error": self.cause }))).into_response()
    }
}

pub(crate) fn routes(run: Run) -> Router {
    Router::new()
        .route("/state", get(state))
        .route("/history", get(history))
        .route("/events", post(apply_event))
        .route("/clock", post(set_clock))
        .route("/stop", post(stop))
        .layer(DefaultBodyLimit::max(LARGEST_BODY))
        .with_state(run)
}

async fn state(State(run): State<Run>) -> Response {
    // Cloned first: while the channel is borrowed, the run cannot publish.
    let snapshot = run.remote.snapshots().borrow().clone();
    Json(snapshot).into_response()
}

async fn history(State(run): State<Run>) -> Response {
    Json(run.history.samples()).into_response()
}

async fn apply_event(State(run): State<Run>, body: Bytes) -> Result<Json<Event>, Refusal> {
    let example = r#"{"action": "set-link", "loss": "30%"}"#;
    let mut fields = parse(&body, example)?;
    if fields.insert("at".to_owned(), "0s".into()).is_some() {
        let error = InputError::new("a live action happens now, so leave this out").key("at");
        return Err(error.example(example).into());
    }
    Ok(Json(run.remote.apply(decode(fields)?).await?))
}

#[derive(Deserialize, JsonSchema)]
struct ClockChange {
    paused: Option<bool>,
    speed: Option<f64>,
}

async fn set_clock(State(run): State<Run>, body: Bytes) -> Result<StatusCode, Refusal> {
    let ClockChange { paused, speed } = decode(parse(&body, r#"{"paused": true, "speed": 0.1}"#)?)?;
    if let Some(speed) = speed {
        run.remote.set_speed(speed)?;
    }
    if let Some(paused) = paused {
        run.remote.set_paused(paused);
    }
    Ok(StatusCode::NO_CONTENT)
}

async fn stop(State(run): State<Run>) -> StatusCode {
    run.stop.cancel();
    StatusCode::NO_CONTENT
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

//! The parts of JSON Schema that `schemars` writes for settings.

use serde_json::Value as Json;

use crate::units::{DIMENSIONS, Dimension};

/// Everything a schema allows at one key, with references followed and alternatives pooled.
///
/// Pooling can accept a mix of two alternatives; serde, which runs afterwards, does not.
pub(super) struct Shape<'a> {
    root: &'a Json,
    parts: Vec<&'a Json>,
}

impl<'a> Shape<'a> {
    pub(super) fn of_root(root: &'a Json) -> Self {
        Self::new(root, [root])
    }

    fn new(root: &'a Json, schemas: impl IntoIterator<Item = &'a Json>) -> Self {
        let mut shape = Self { root, parts: Vec::new() };
        schemas.into_iter().for_each(|schema| shape.pool(schema));
        shape
    }

    fn pool(&mut self, schema: &'a Json) {
        if *schema == false || self.parts.iter().any(|part| std::ptr::eq(*part, schema)) {
            return;
        }
        self.parts.push(schema);
        let target =
            schema["$ref"].as_str().and_then(|to| self.root.pointer(to.trim_start_matches('#')));
        let alternatives =
            ["allOf", "anyOf", "oneOf"].into_iter().flat_map(|keyword| list(&schema[keyword]));
        target.into_iter().chain(alternatives).for_each(|schema| self.pool(schema));
    }

    fn keyword(&self, keyword: &'static str) -> impl Iterator<Item = &'a Json> {
        self.parts.iter().filter_map(move |part| part.get(keyword))
    }

    /// The JSON types allowed, or none if anything is.
    pub(super) fn types(&self) -> Vec<&'a str> {
        self.keyword("type")
            .flat_map(list)
            .filter_map(Json::as_str)
            .filter(|name| *name != "null")
            .collect()
    }

    pub(super) fn dimension(&self) -> Option<&'static Dimension> {
        let name = self.keyword(Dimension::KEYWORD).next()?;
        DIMENSIONS.into_iter().find(|dimension| name == dimension.name)
    }

    /// The words allowed, if the value is one of a fixed few.
    pub(super) fn choices(&self) -> Vec<&'a str> {
        self.keyword("enum")
            .chain(self.keyword("const"))
            .flat_map(list)
            .filter_map(Json::as_str)
            .collect()
    }

    /// Whether some alternative takes any text at all.
    pub(super) fn takes_free_text(&self) -> bool {
        self.parts.iter().any(|part| {
            list(&part["type"]).iter().any(|name| name == "string")
                && ["enum", "const", Dimension::KEYWORD]
                    .iter()
                    .all(|keyword| part.get(keyword).is_none())
        })
    }

    pub(super) fn range(&self) -> (f64, f64) {
        let bound = |keyword| self.keyword(keyword).filter_map(Json::as_f64);
        (
            bound("minimum").reduce(f64::min).unwrap_or(f64::NEG_INFINITY),
            bound("maximum").reduce(f64::max).unwrap_or(f64::INFINITY),
        )
    }

    /// A right value: the schema's own example, or else the default.
    pub(super) fn sample(&self) -> Option<&'a Json> {
        let mut samples = self.keyword("examples").flat_map(list).chain(self.keyword("default"));
        let default = self.keyword("default").find(|value| value.is_string());
        default.or_else(|| samples.find(|value| !value.is_null() && !value.is_object()))
    }

    pub(super) fn keys(&self) -> Vec<&'a str> {
        let mut keys = Vec::new();
        for key in self.keyword("properties").filter_map(Json::as_object).flat_map(|map| map.keys())
        {
            if !keys.contains(&key.as_str()) {
                keys.push(key.as_str());
            }
        }
        keys
    }

    pub(super) fn property(&self, key: &str) -> Self {
        Self::new(self.root, self.keyword("properties").filter_map(|map| map.get(key)))
    }

    /// The shape of the values, if this is a map whose keys the user chooses.
    pub(super) fn map_values(&self) -> Option<Self> {
        let shape = Self::new(self.root, self.keyword("additionalProperties"));
        (!shape.parts.is_empty()).then_some(shape)
    }

    pub(super) fn item(&self, index: usize) -> Self {
        let by_position = self.keyword("prefixItems").filter_map(|items| items.get(index));
        Self::new(self.root, by_position.chain(self.keyword("items")))
    }
}

/// The items of an array; a lone value counts as a list of one.
fn list(value: &Json) -> &[Json] {
    match value {
        Json::Array(items) => items,
        Json::Null => &[],
        _ => std::slice::from_ref(value),
    }
}

//! What a `gin`, `hnsw` or `usearch` index definition means, and whether it is valid.

use crate::Result;
use crate::index::distance::Metric;
use crate::types::{Modifier, Type};

/// A key's type, modifier and operator class.
pub type KeyType<'a> = (Type, Modifier, Option<&'a str>);

#[derive(Clone, Debug, PartialEq)]
pub struct SearchSpec {
    pub method: Method,
    /// Positions among the index's keys.
    pub scope_columns: Vec<usize>,
    pub searched_columns: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Inverted,
    Graph(GraphOptions),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GraphOptions {
    pub metric: Metric,
    pub dimensions: usize,
    /// `m`: the links that a new node makes on each level.
    pub links: usize,
    /// `ef_construction`: the candidates that it chooses them from.
    pub construction_breadth: usize,
    /// Given for `USING usearch`, whether or not this build has it.
    pub quantization: Option<Quantization>,
}

/// The form in which usearch keeps the elements of a vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantization {
    F32,
    F16,
    I8,
}

const VECTOR_CLASSES: [(&str, Metric); 4] = [
    ("vector_l2_ops", Metric::L2),
    ("vector_ip_ops", Metric::InnerProduct),
    ("vector_cosine_ops", Metric::Cosine),
    ("vector_l1_ops", Metric::L1),
];

impl SearchSpec {
    pub fn new(method: &str, keys: &[KeyType<'_>], options: &[(&str, &str)]) -> Result<SearchSpec> {
        let is_searched = |ty: &Type| match method {
            "gin" => matches!(ty, Type::TsVector | Type::Jsonb | Type::Array(_)),
            _ => *ty == Type::Vector,
        };
        let (searched_columns, scope_columns): (Vec<_>, Vec<_>) =
            (0..keys.len()).partition(|at| is_searched(&keys[*at].0));
        for (position, (ty, _, class)) in keys.iter().enumerate() {
            let lacks_default = *ty == Type::Vector || !ty.is_ordered();
            match class {
                Some(class) => check_class(method, class, ty)?,
                None if lacks_default || (searched_columns.is_empty() && position + 1 == keys.len()) => bail!(
                    UNDEFINED_OBJECT,
                    "data type {ty} has no default operator class for access method \"{method}\""
                ),
                None => {}
            }
        }
        let method = match (method, &searched_columns[..]) {
            ("gin", _) => check_inverted_options(options).map(|()| Method::Inverted)?,
            (_, [column]) => Method::Graph(graph_options(method, &keys[*column], options)?),
            _ => bail!(FEATURE_NOT_SUPPORTED, "access method \"{method}\" indexes exactly one vector column"),
        };
        Ok(SearchSpec { method, scope_columns, searched_columns })
    }
}

fn check_class(method: &str, class: &str, ty: &Type) -> Result<()> {
    let accepts = match (method == "gin", class) {
        (true, "tsvector_ops") => *ty == Type::TsVector,
        (true, "jsonb_ops" | "jsonb_path_ops") => *ty == Type::Jsonb,
        (true, "array_ops") => ty.element().is_some_and(Type::is_ordered),
        (false, _) if VECTOR_CLASSES.iter().any(|(name, _)| *name == class) => *ty == Type::Vector,
        _ => bail!(UNDEFINED_OBJECT, "operator class \"{class}\" does not exist for access method \"{method}\""),
    };
    if !accepts {
        bail!(DATATYPE_MISMATCH, "operator class \"{class}\" does not accept data type {ty}");
    }
    Ok(())
}

/// PostgreSQL's options tune a pending list. There is none here: every write is indexed at once.
fn check_inverted_options(options: &[(&str, &str)]) -> Result<()> {
    match options.iter().find(|(name, _)| !matches!(*name, "fastupdate" | "gin_pending_list_limit")) {
        Some((name, _)) => bail!(INVALID_PARAMETER_VALUE, "unrecognized parameter \"{name}\""),
        None => Ok(()),
    }
}

fn graph_options(method: &str, (_, modifier, class): &KeyType<'_>, options: &[(&str, &str)]) -> Result<GraphOptions> {
    let Modifier::Length(dimensions) = *modifier else {
        return Err(err!(INVALID_PARAMETER_VALUE, "column does not have dimensions")
            .with_hint("Declare it as vector(n), or index the expression (column::vector(n))."));
    };
    let metric = VECTOR_CLASSES.iter().find(|(name, _)| Some(*name) == *class).map_or(Metric::L2, |class| class.1);
    // Only vectors that are scaled to one length are sure to suit a narrow type.
    let quantization =
        (method == "usearch").then_some(if metric == Metric::Cosine { Quantization::F16 } else { Quantization::F32 });
    let mut graph =
        GraphOptions { metric, dimensions: dimensions as usize, links: 16, construction_breadth: 64, quantization };
    for &(name, value) in options {
        let number = |least: usize, most: usize| {
            value.parse().ok().filter(|number| (least..=most).contains(number)).ok_or_else(|| {
                err!(INVALID_PARAMETER_VALUE, "value {value} out of bounds for option \"{name}\"")
                    .with_detail(format!("Valid values are between \"{least}\" and \"{most}\"."))
            })
        };
        match name {
            "m" => graph.links = number(2, 100)?,
            "ef_construction" => graph.construction_breadth = number(4, 1000)?,
            "quantization" if method == "usearch" => graph.quantization = Some(parse_quantization(value, metric)?),
            _ => bail!(INVALID_PARAMETER_VALUE, "unrecognized parameter \"{name}\""),
        }
    }
    if graph.construction_breadth < 2 * graph.links {
        bail!(INVALID_PARAMETER_VALUE, "ef_construction must be greater than or equal to 2 * m");
    }
    Ok(graph)
}

fn parse_quantization(name: &str, metric: Metric) -> Result<Quantization> {
    match name {
        "f32" => Ok(Quantization::F32),
        "f16" => Ok(Quantization::F16),
        "i8" if metric == Metric::Cosine => Ok(Quantization::I8),
        "i8" => bail!(INVALID_PARAMETER_VALUE, "quantization i8 keeps only directions, and so needs vector_cosine_ops"),
        _ => bail!(INVALID_PARAMETER_VALUE, "quantization must be f32, f16 or i8, not \"{name}\""),
    }
}

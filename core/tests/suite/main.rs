//! Tests through the public API, in one binary so that the engine is linked once.

mod binding;
mod graph_model;
mod plans;
mod script_format;
mod scripts;
mod search;
mod simulation;
mod single_row;
mod stored;
mod timeout;

//! Exact token counts and a static embedder, from files that the user supplies.

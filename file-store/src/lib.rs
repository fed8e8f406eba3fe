//! A Coppice store in a file.

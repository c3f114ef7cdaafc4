//! Runs the real programs end to end.

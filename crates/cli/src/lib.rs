//! What the four programs share: exit codes, messages, progress, manuals.

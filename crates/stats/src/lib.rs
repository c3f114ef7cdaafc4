//! Estimators, spectra and exact linear theory.

//! glibc 2.35 gave `hypot` and `hypotf` new versions, and a program that is linked to those does not start on 2.34,
//! which RHEL 9 has. These stand in for them, in the libraries too. Nothing else asks for more than 2.34.

// SAFETY: each has the signature and the meaning of the C function whose name it takes.
#[unsafe(no_mangle)]
extern "C" fn hypot(x: f64, y: f64) -> f64 {
    libm::hypot(x, y)
}

#[unsafe(no_mangle)]
extern "C" fn hypotf(x: f32, y: f32) -> f32 {
    libm::hypotf(x, y)
}

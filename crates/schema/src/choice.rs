//! The options that take one of a few names.

use std::fmt::{self, Display};
use std::str::FromStr;

macro_rules! choice {
    ($(#[$about:meta])* $name:ident { $($(#[$note:meta])* $variant:ident = $text:literal),* $(,)? }) => {
        $(#[$about])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        pub enum $name {
            $($(#[$note])* #[serde(rename = $text)] $variant),*
        }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),*];
        }

        impl Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self { $(Self::$variant => $text),* })
            }
        }

        impl FromStr for $name {
            type Err = String;

            fn from_str(name: &str) -> Result<Self, String> {
                match name {
                    $($text => Ok(Self::$variant),)*
                    _ => Err(format!("expected one of {}", [$($text),*].join(", "))),
                }
            }
        }
    };
}

choice!(Scheme {
    Linear = "linear",
    Decoupled = "decoupled",
    Coupled = "coupled",
    Conservative = "conservative",
    Split = "split",
});

impl Scheme {
    pub const IMPLICIT: [Self; 4] = [Self::Linear, Self::Decoupled, Self::Coupled, Self::Conservative];
}

choice!(Precision { Double = "double", Single = "single" });

choice!(
    /// What `split` draws for each column of a noise factor.
    Variates {
        /// A polynomial of a uniform number, with a normal's first moments.
        Light = "light",
        Gaussian = "gaussian",
    }
);

choice!(
    /// Whether the isotherm is that of the fluctuating fluid, or that at the scale of the mesh.
    FreeEnergy { Renormalised = "renormalised", Bare = "bare" }
);

choice!(
    /// The curve that a fluid's table gets.
    Interpolation {
        /// Smoothed as far as the rows scatter, and bridged where they lack one loop.
        Smooth = "smooth",
        /// Through the rows as they are.
        Cubic = "cubic",
    }
);

impl Interpolation {
    /// That of a stored run which names none.
    pub const UNRECORDED: Self = Self::Cubic;
}

choice!(Instructions {
    /// What the compiler makes of plain loops: SSE2 on x86-64, and NEON with fused products on 64-bit ARM.
    Portable = "portable",
    Avx2 = "avx2",
    Avx512 = "avx512",
});

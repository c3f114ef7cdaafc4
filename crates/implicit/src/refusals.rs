//! What the implicit schemes cannot do.

use fluctfem_schema::{Error, Precision, Settings, Wall};
use fluctfem_thermo::Fluid;

/// Refuses by name whatever only `split` can do.
pub fn refuse_unsupported(walls: &[Wall], settings: &Settings) -> Result<(), Error> {
    let of_fluid = [
        (!matches!(settings.fluid, Fluid::Ideal), "a non-ideal fluid"),
        (settings.capillarity != 0.0, "capillarity"),
        (settings.mixture.is_some(), "a mixture"),
        (settings.heat.is_some(), "heat"),
        (settings.precision == Precision::Single, "single precision"),
    ];
    let of_wall = |wall: &Wall| {
        let asked = [
            (wall.kind.is_open(), "the opening"),
            (wall.contact_angle != 90.0, "the contact angle of"),
            (wall.concentration.is_some(), "the concentration of"),
            (wall.temperature.is_some(), "the temperature of"),
        ];
        first(&asked).map(|what| format!("{what} `{}`", wall.name))
    };
    let Some(what) = first(&of_fluid).map(String::from).or_else(|| walls.iter().find_map(of_wall)) else {
        return Ok(());
    };
    Err(Error::unsupported(format!("the scheme `{}` does not support {what}; use `split`", settings.scheme)))
}

fn first(asked: &[(bool, &'static str)]) -> Option<&'static str> {
    asked.iter().find(|(is_asked, _)| *is_asked).map(|&(_, what)| what)
}

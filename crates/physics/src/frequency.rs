//! An estimate, from the state, of the highest frequency at a node. It decides whether a sub-step is halved.

use fluctfem_engine::formula;
use fluctfem_engine::simd::{Components, Vector};

use crate::properties::Properties;

#[derive(Clone, Copy)]
pub(crate) struct Site<V, const C: usize> {
    pub density: V,
    pub inverse_volume: V,
    pub velocity: Components<V, C>,
    /// Of its shortest sound wave, unless that is c² everywhere.
    pub speed_squared: Option<V>,
}

/// Weighted sums over a node's neighbours, of √ρ, of the squared speed of sound, and of ρ times that.
#[derive(Clone, Copy)]
pub(crate) struct Neighbourhood<V> {
    root: V,
    speed_squared: V,
    modulus: V,
}

#[formula]
impl<V: Vector> Neighbourhood<V> {
    pub fn empty() -> Self {
        Self { root: V::zero(), speed_squared: V::zero(), modulus: V::zero() }
    }

    pub fn include(&mut self, weight: V, root: V, speed_squared: Option<V>) {
        self.root += weight * root;
        if let Some(speed_squared) = speed_squared {
            self.speed_squared += weight * speed_squared;
            self.modulus += weight * speed_squared * (root * root);
        }
    }

    /// ω² over the node's highest squared wave number. `to_mean` turns the sums into means.
    pub fn squared_speed<const C: usize>(self, to_mean: V, site: Site<V, C>, properties: &Properties) -> V {
        let root = self.root * to_mean;
        let contrast = root * root / (site.density + site.inverse_volume * (properties.molecule / 2.0));
        let (own, others) = match site.speed_squared {
            Some(own) => (own, self.speed_squared * to_mean),
            None => (V::splat(properties.sound_speed_squared), V::splat(properties.sound_speed_squared)),
        };
        // A node's hidden velocity oscillates faster if its neighbours are denser. With heat their whole pressure pushes
        // it, however little mass it has.
        let is_pressed = site.speed_squared.is_some() && properties.has_heat;
        let of_hidden = if is_pressed { self.modulus * to_mean / site.density } else { own * contrast };
        let (mut flow, hidden) = (site.velocity, site.velocity[C - 1]);
        flow[C - 1] = V::zero();
        let sound = flow.dot(flow) + (own + of_hidden) * 0.25 + others * 0.5;
        // A drift that nearly emptied a thin node would leave it a huge velocity.
        sound.max((flow.dot(flow) + hidden * hidden) * contrast)
    }
}

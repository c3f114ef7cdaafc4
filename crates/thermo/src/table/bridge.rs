//! One loop from the saturated vapour to the saturated liquid.
//!
//! μ is c² ln ρ plus a quartic, which has the branches' slopes at its ends and makes them coexist. A thin layer at each
//! end takes up the branch's curvature too, or f‴ would jump just where the phases lie.

use super::curve::Curve;
use crate::numerics::solve;

/// The share of the way across that a layer takes.
const LAYER: f64 = 0.1;

type Term<'a> = &'a dyn Fn(f64) -> f64;

/// The whole isotherm, if one loop will do. `sound_speed_squared` is that of the ideal gas that the vapour tends to.
pub(super) fn join(branches: &[Curve; 2], sound_speed_squared: f64) -> Option<Curve> {
    let [thin, dense] = branches;
    let (vapour, liquid) = (thin.span().end, dense.span().start);
    let gap = liquid - vapour;
    // Each term is a pressure. The slope of this one is ρtᵏ, with t from 0 to 1 across the gap.
    let power = |k: i32| {
        move |density: f64| {
            let t = (density - vapour) / gap;
            vapour * t.powi(k + 1) / f64::from(k + 1) + gap * t.powi(k + 2) / f64::from(k + 2)
        }
    };
    // The slopes of these are (1 − u)³ and u(1 − u)³, with u from 0 to 1 across a layer.
    let rest = |density: f64, end: f64, width: f64| (1.0 - (density - end).abs() / width).max(0.0);
    let fade = |width: f64| move |density: f64| width * (1.0 - rest(density, vapour, width).powi(4)) / 4.0;
    let bend = |end: f64, width: f64| {
        move |density: f64| {
            let (rest, at_vapour) = (rest(density, end, width), rest(vapour, end, width));
            width * (at_vapour - rest.powi(4) * (5.0 - 4.0 * rest)) / 20.0
        }
    };
    let with = |width: f64, first: Term, ideal: f64| {
        let terms: [Term; 6] =
            [first, &power(1), &power(2), &power(3), &bend(vapour, width), &bend(liquid, LAYER * gap)];
        let breaks = [vapour, vapour + width, liquid - LAYER * gap, liquid];
        let middle = matching(branches, &breaks, &|density| ideal * (density - vapour), terms);
        let whole = Curve::new([&thin.pieces[..], &middle.pieces, &dense.pieces].concat());
        (whole.spinodals().len() == 2).then_some(whole)
    };
    // Far below the critical point the quartic overshoots. The vapour's slope then fades by itself, as it has begun to.
    let fading = (3.0 * thin.stiffness(vapour) / thin.curvature(vapour).abs()).min(2.0 * LAYER * gap);
    let mut widths = (0..8).map(|tries| fading / 3f64.powi(tries));
    with(vapour.min(LAYER * gap), &power(0), sound_speed_squared)
        .or_else(|| widths.find_map(|width| with(width, &fade(width), 0.0)))
}

/// `fixed` plus the sum of `terms` that joins the branches smoothly, and leaves their μ equal.
fn matching([thin, dense]: &[Curve; 2], breaks: &[f64], fixed: Term, terms: [Term; 6]) -> Curve {
    let (vapour, liquid) = (thin.span().end, dense.span().start);
    let gap = liquid - vapour;
    let at_ends = |thin: &Curve, dense: &Curve, potential: f64| {
        let rise = (dense.pressure(liquid) - thin.pressure(vapour)) / gap;
        let [low, high] = [thin.curvature(vapour), dense.curvature(liquid)].map(|curvature| curvature * gap);
        [thin.stiffness(vapour), dense.stiffness(liquid), low, high, rise, potential]
    };
    let measure = |term: Term| {
        let curve = Curve::sampling(breaks, term);
        at_ends(&curve, &curve, curve.potential(liquid) - curve.potential(vapour))
    };
    let (wanted, given, columns) = (at_ends(thin, dense, 0.0), measure(fixed), terms.map(measure));
    let matrix = std::array::from_fn(|row| columns.map(|column| column[row]));
    let weights = solve(matrix, std::array::from_fn(|row| wanted[row] - given[row]));
    let sum = |density| terms.iter().zip(weights).map(|(term, weight)| weight * term(density)).sum::<f64>();
    Curve::sampling(breaks, |density| thin.pressure(vapour) + fixed(density) + sum(density))
}

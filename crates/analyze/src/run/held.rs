//! Which nodes have their scalars held by a wall.

use fluctfem_cli::Error;
use fluctfem_formats::RunFolder;
use fluctfem_stats::Scalar;

/// Noise moves every other node, so these are the ones with one value in the first snapshots after the start.
pub(super) fn find_held(folder: &RunFolder, nodes: usize, scalars: &mut [Scalar]) -> Result<(), Error> {
    const SNAPSHOTS: usize = 4;
    let names: Vec<&str> = scalars.iter().map(|scalar| scalar.name.as_str()).collect();
    let mut first = Vec::new();
    // An error of None only ends the reading.
    let read = folder.read_snapshots_with(
        nodes,
        &names,
        |step, _| step > 0,
        |snapshot| {
            first.push(snapshot.further.clone());
            if first.len() < SNAPSHOTS { Ok(()) } else { Err(None) }
        },
    );
    if let Err::<(), Option<fluctfem_formats::Error>>(Some(error)) = read {
        return Err(error.into());
    }
    for (k, scalar) in scalars.iter_mut().enumerate().filter(|_| first.len() > 1) {
        let fixed =
            |node: usize| Some(first[0][k][node]).filter(|&value| first.iter().all(|other| other[k][node] == value));
        scalar.held = (0..nodes).map(fixed).collect();
        // One pure species has no noise either.
        if scalar.held.iter().all(Option::is_some) || scalar.held.iter().all(Option::is_none) {
            scalar.held.clear();
        }
    }
    Ok(())
}

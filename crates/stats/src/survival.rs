//! Waiting times, some of which were cut short.

/// How long one replica was watched, and whether the event ended it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Life {
    pub time: f64,
    pub ended: bool,
}

/// Kaplan and Meier's estimate of the share that survives, just after each event.
pub fn curve(lives: &[Life]) -> Vec<(f64, f64)> {
    let mut lives = lives.to_vec();
    lives.sort_by(|a, b| a.time.total_cmp(&b.time).then(b.ended.cmp(&a.ended)));
    let (mut share, mut points) = (1.0, Vec::new());
    for (gone, life) in lives.iter().enumerate().filter(|(_, life)| life.ended) {
        share *= 1.0 - 1.0 / (lives.len() - gone) as f64;
        points.push((life.time, share));
    }
    points
}

/// When a tenth of the events have happened, by which time the start is forgotten. Zero with fewer than three.
pub fn transient(lives: &[Life]) -> f64 {
    let events = curve(lives);
    if events.len() < 3 { 0.0 } else { events[events.len().div_ceil(10) - 1].0 }
}

/// The events after some time, and the time that the replicas spent waiting for them.
#[derive(Clone, Copy, Debug)]
pub struct Rate {
    pub events: usize,
    pub exposure: f64,
}

impl Rate {
    pub fn after(time: f64, lives: &[Life]) -> Self {
        let waiting = || lives.iter().filter(|life| life.time > time);
        Self {
            events: waiting().filter(|life| life.ended).count(),
            exposure: waiting().map(|life| life.time - time).sum(),
        }
    }

    /// The most likely one.
    pub fn value(&self) -> f64 {
        self.events as f64 / self.exposure
    }

    /// The rates at which so many events or more, and so many or fewer, have a chance of 2.5%.
    pub fn interval(&self) -> [f64; 2] {
        let lowest = self.events.checked_sub(1).map_or(0.0, |fewer| poisson_mean(fewer, 0.975));
        [lowest, poisson_mean(self.events, 0.025)].map(|mean| mean / self.exposure)
    }
}

/// The mean at which a count of at most `count` has this chance.
fn poisson_mean(count: usize, chance: f64) -> f64 {
    let at_most = |mean: f64| {
        let logarithms = (1..=count).scan(-mean, |logarithm, k| {
            *logarithm += (mean / k as f64).ln();
            Some(*logarithm)
        });
        logarithms.chain([-mean]).map(f64::exp).sum::<f64>()
    };
    let (mut low, mut high) = (0.0, 2.0 * count as f64 + 20.0);
    for _ in 0..60 {
        let middle = 0.5 * (low + high);
        (low, high) = if at_most(middle) > chance { (middle, high) } else { (low, middle) };
    }
    high
}

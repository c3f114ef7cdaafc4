//! What fills the lanes of a vector.
//!
//! A *row* is what one vector operation covers: one node of several replicas, or several nodes of one replica. A *batch*
//! is the replicas that share a vector, and they are its *members*.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Packing {
    Replicas,
    Nodes,
}

impl Packing {
    /// Lanes across nodes cost more per node, but do better than a vector that is mostly empty.
    pub fn for_replicas(count: usize) -> Self {
        if count >= 4 { Self::Replicas } else { Self::Nodes }
    }

    pub const fn nodes_per_row(self, lanes: usize) -> usize {
        match self {
            Self::Replicas => 1,
            Self::Nodes => lanes,
        }
    }

    pub const fn replicas_per_batch(self, lanes: usize) -> usize {
        lanes / self.nodes_per_row(lanes)
    }

    pub const fn name(self) -> &'static str {
        match self {
            Self::Replicas => "replicas",
            Self::Nodes => "nodes",
        }
    }

    /// Turns totals by lane into totals by member. A lone member's total fills every lane.
    pub fn by_member<const N: usize>(self, totals: [f64; N], lanes: usize, combine: fn(f64, f64) -> f64) -> [f64; N] {
        match self {
            Self::Replicas => totals,
            Self::Nodes => [totals[1..lanes].iter().copied().fold(totals[0], combine); N],
        }
    }
}

/// A set of members of a batch.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Members(u16);

impl Members {
    pub fn with(self, member: usize) -> Self {
        Self(self.0 | 1 << member)
    }

    /// Those whose value passes the test.
    #[inline]
    pub fn among<T: Copy>(values: &[T], test: impl Fn(T) -> bool) -> Self {
        Self(values.iter().enumerate().fold(0, |bits, (member, &value)| bits | u16::from(test(value)) << member))
    }

    pub fn and(self, others: Self) -> Self {
        Self(self.0 | others.0)
    }

    pub fn within(self, others: Self) -> Self {
        Self(self.0 & others.0)
    }

    pub fn without(self, others: Self) -> Self {
        Self(self.0 & !others.0)
    }

    pub fn contains(self, member: usize) -> bool {
        self.0 >> member & 1 == 1
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        let rests = std::iter::successors(Some(self.0), |bits| Some(bits & bits.wrapping_sub(1)));
        rests.take_while(|&bits| bits != 0).map(|bits| bits.trailing_zeros() as usize)
    }

    pub fn filter(self, keep: impl Fn(usize) -> bool) -> Self {
        self.iter().filter(|&member| keep(member)).collect()
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }
}

impl FromIterator<usize> for Members {
    fn from_iter<I: IntoIterator<Item = usize>>(members: I) -> Self {
        members.into_iter().fold(Self::default(), Self::with)
    }
}

//! Which nodes a process holds, and under which local numbers.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use fluctfem_schema::Neighbour;

const OWNED: u32 = 1 << 31;

/// Owned nodes come first, in the files' order. Ghosts follow, in the order in which the matrices reveal them.
pub(crate) struct Layout {
    /// The number in the files of each local node.
    global: Vec<u32>,
    owned: usize,
    /// For each node of the mesh, its owner's rank, or `OWNED` and its local number. Empty if all are owned.
    places: Vec<u32>,
    ghosts: HashMap<u32, u32>,
    /// For each neighbouring rank, the owned nodes that it needs.
    borders: BTreeMap<u32, BTreeSet<u32>>,
}

impl Layout {
    pub fn whole(nodes: u32) -> Self {
        Self::new((0..nodes).collect(), Vec::new())
    }

    /// The nodes whose entry in `owners` is `rank`.
    pub fn of_rank(mut owners: Vec<u32>, rank: u32) -> Self {
        let global: Vec<u32> = (0..owners.len() as u32).filter(|&node| owners[node as usize] == rank).collect();
        global.iter().zip(0..).for_each(|(&node, local)| owners[node as usize] = OWNED | local);
        Self::new(global, owners)
    }

    fn new(global: Vec<u32>, places: Vec<u32>) -> Self {
        Self { owned: global.len(), global, places, ghosts: HashMap::new(), borders: BTreeMap::new() }
    }

    pub fn is_whole(&self) -> bool {
        self.places.is_empty()
    }

    pub fn local_nodes(&self) -> &[u32] {
        &self.global
    }

    pub fn owned_nodes(&self) -> &[u32] {
        &self.global[..self.owned]
    }

    pub fn neighbour_count(&self) -> usize {
        self.borders.len()
    }

    /// The local number of a node, if it is owned.
    #[inline]
    pub fn owned(&self, node: u32) -> Option<u32> {
        if self.is_whole() {
            return ((node as usize) < self.owned).then_some(node);
        }
        self.places.get(node as usize).filter(|&place| place & OWNED != 0).map(|place| place & !OWNED)
    }

    pub fn local(&self, node: u32) -> Option<u32> {
        self.owned(node).or_else(|| self.ghosts.get(&node).copied())
    }

    /// The local numbers of two nodes that a matrix couples, unless neither is owned.
    ///
    /// Both owners see the same entry and draw the same conclusion, so they agree on their halos without a message.
    #[inline]
    pub fn couple(&mut self, a: u32, b: u32) -> Option<(u32, u32)> {
        match (self.owned(a), self.owned(b)) {
            (Some(a), Some(b)) => Some((a, b)),
            (Some(a), None) => Some((a, self.ghost_beside(a, b))),
            (None, Some(b)) => Some((self.ghost_beside(b, a), b)),
            (None, None) => None,
        }
    }

    fn ghost_beside(&mut self, owned: u32, node: u32) -> u32 {
        self.borders.entry(self.places[node as usize]).or_default().insert(owned);
        *self.ghosts.entry(node).or_insert_with(|| {
            self.global.push(node);
            self.global.len() as u32 - 1
        })
    }

    pub fn neighbours(&self) -> Vec<Neighbour> {
        let mut ghosts: Vec<u32> = (self.owned as u32..self.global.len() as u32).collect();
        ghosts.sort_unstable_by_key(|&ghost| self.global[ghost as usize]);
        let owner = |ghost: u32| self.places[self.global[ghost as usize] as usize];
        let neighbour = |(&rank, border): (&u32, &BTreeSet<u32>)| Neighbour {
            rank: rank as usize,
            send: border.iter().copied().collect(),
            receive: ghosts.iter().copied().filter(|&ghost| owner(ghost) == rank).collect(),
        };
        self.borders.iter().map(neighbour).collect()
    }
}

//! Depth-first search that takes each node's links in their order, and needs no deep stack.

pub struct Search {
    pub preorder: Vec<usize>,
    /// Reversed, it has only the links that close a loop pointing backwards.
    pub postorder: Vec<usize>,
    pub parent: Vec<Option<usize>>,
    pub depth: Vec<usize>,
}

impl Search {
    pub fn new(next: &[Vec<usize>], roots: impl IntoIterator<Item = usize>) -> Self {
        let (parent, depth) = (vec![None; next.len()], vec![0; next.len()]);
        let mut search = Self { preorder: Vec::new(), postorder: Vec::new(), parent, depth };
        let mut is_seen = vec![false; next.len()];
        for root in roots {
            let (mut path, mut found) = (Vec::new(), Some(root).filter(|root| !is_seen[*root]));
            loop {
                if let Some(node) = found {
                    (is_seen[node], search.depth[node]) = (true, path.len());
                    search.parent[node] = path.last().map(|(parent, _)| *parent);
                    search.preorder.push(node);
                    path.push((node, next[node].iter().copied()));
                }
                let Some((node, links)) = path.last_mut() else { break };
                found = links.find(|to| !is_seen[*to]);
                if found.is_none() {
                    search.postorder.push(*node);
                    path.pop();
                }
            }
        }
        search
    }
}

//! The trees that the parser learns from: a treebank's own, or ones derived from its dependencies.

use tutti_corpus::{Dependency, Label, Tree};

/// The label above every tree.
pub const ROOT: &str = "ROOT";
/// The most words that a tree may have, which bounds its depth too.
pub const LONGEST_TREE: usize = 400;

/// A tree over word positions.
#[derive(Clone, Debug, PartialEq)]
pub enum Bracket {
    Word(usize),
    Phrase {
        /// `None` for a phrase that is not shown.
        label: Option<String>,
        /// Phrases of one family share the symbols that binarisation adds.
        family: String,
        /// The child around which to binarise.
        head: usize,
        children: Vec<Bracket>,
    },
}

/// The constituency tree that [`Pcfg`](crate::Pcfg) learns from a dependency tree, and so should predict.
///
/// Arcs that cross are lifted. Then each word with dependents heads a phrase named after its UPOS (or else
/// its XPOS): `VERBP:root` at the top, `VERBP:marked` with a `case` or `mark` dependent, otherwise `VERBP`.
/// `None` if the arcs are not a tree over these words, or if there are more than 400 words.
pub fn derive_tree(words: &[&str], labels: &[&Label], arcs: &[Dependency]) -> Option<Tree> {
    if words.len() != labels.len() {
        return None;
    }
    let word = |position: usize| Tree::preterminal(labels[position].short(), words[position]);
    let mut tops = Vec::new();
    Bracket::from_arcs(labels, arcs)?.show(&word, &mut tops);
    Some(Tree::phrase(ROOT, tops))
}

impl Bracket {
    pub fn from_arcs(labels: &[&Label], arcs: &[Dependency]) -> Option<Self> {
        if arcs.len() != labels.len() || !(1..=LONGEST_TREE).contains(&arcs.len()) {
            return None;
        }
        // Position 0 is the root, as in the arcs.
        let mut heads: Vec<usize> = [0].into_iter().chain(arcs.iter().map(|arc| arc.head as usize)).collect();
        if heads.iter().any(|&head| head > arcs.len())
            || !(1..heads.len()).all(|word| dominates(&heads, 0, word))
        {
            return None;
        }
        lift_crossing_arcs(&mut heads);
        let tops = (1..heads.len())
            .filter(|&word| heads[word] == 0)
            .map(|word| Self::headed_by(word, &heads, labels, arcs));
        Some(Self::hidden(tops.collect()))
    }

    fn headed_by(word: usize, heads: &[usize], labels: &[&Label], arcs: &[Dependency]) -> Self {
        let members: Vec<usize> =
            (1..heads.len()).filter(|&other| other == word || heads[other] == word).collect();
        if members.len() == 1 {
            return Self::Word(word - 1);
        }
        let label = labels[word - 1];
        let family = if label.upos.is_empty() { &label.xpos } else { &label.upos };
        let child = |&other: &usize| {
            if other == word { Self::Word(word - 1) } else { Self::headed_by(other, heads, labels, arcs) }
        };
        let marked = members.iter().any(|&other| other != word && is_marker(&arcs[other - 1].relation));
        let role = if heads[word] == 0 {
            ":root"
        } else if marked {
            ":marked"
        } else {
            ""
        };
        Self::Phrase {
            label: Some(format!("{family}P{role}")),
            family: family.clone(),
            head: members.partition_point(|&other| other < word),
            children: members.iter().map(child).collect(),
        }
    }

    /// A treebank's tree without its function tags. `None` unless it has `words` leaves.
    pub fn from_tree(tree: &Tree, words: usize) -> Option<Self> {
        let wrapper = ["", ROOT, "TOP"].contains(&tree.label.as_str()) && !tree.is_preterminal();
        let tops = if wrapper { &tree.children[..] } else { std::slice::from_ref(tree) };
        let mut leaves = 0;
        let tops: Vec<Self> = tops.iter().map(|top| Self::copied(top, &mut leaves)).collect();
        (leaves == words && (1..=LONGEST_TREE).contains(&words)).then(|| Self::hidden(tops))
    }

    fn copied(tree: &Tree, leaves: &mut usize) -> Self {
        if tree.is_preterminal() || tree.children.is_empty() {
            *leaves += 1;
            return Self::Word(*leaves - 1);
        }
        let end = tree.label.find(['-', '=']).filter(|&end| end > 0).unwrap_or(tree.label.len());
        let family = tree.label[..end].to_owned();
        let children = tree.children.iter().map(|child| Self::copied(child, leaves)).collect();
        Self::Phrase { label: Some(family.clone()), family, head: 0, children }
    }

    fn hidden(children: Vec<Self>) -> Self {
        Self::Phrase { label: None, family: ROOT.to_owned(), head: 0, children }
    }

    fn show(&self, word: &impl Fn(usize) -> Tree, into: &mut Vec<Tree>) {
        match self {
            Self::Word(position) => into.push(word(*position)),
            Self::Phrase { label, children, .. } => {
                let first = into.len();
                children.iter().for_each(|child| child.show(word, into));
                wrap(into, first, label.as_slice());
            }
        }
    }
}

/// Puts the trees from `first` on under a chain of phrases, given from the top.
pub fn wrap(trees: &mut Vec<Tree>, first: usize, labels: &[String]) {
    for label in labels.iter().rev() {
        let children = trees.split_off(first);
        trees.push(Tree::phrase(label, children));
    }
}

/// Whether this is one of the two universal relations of adpositions and subordinators.
fn is_marker(relation: &str) -> bool {
    matches!(relation.split(':').next(), Some("case" | "mark"))
}

fn dominates(heads: &[usize], ancestor: usize, word: usize) -> bool {
    let path = std::iter::successors(Some(word), |&word| (word != 0).then(|| heads[word]));
    path.take(heads.len()).any(|word| word == ancestor)
}

/// Moves crossing arcs up to their heads' heads, shortest first, until none is left (Nivre and Nilsson 2005).
fn lift_crossing_arcs(heads: &mut [usize]) {
    loop {
        let mut words: Vec<usize> = (1..heads.len()).collect();
        words.sort_by_key(|&word| word.abs_diff(heads[word]));
        let mut lifted = false;
        for word in words {
            while (word.min(heads[word]) + 1..word.max(heads[word]))
                .any(|between| !dominates(heads, heads[word], between))
            {
                heads[word] = heads[heads[word]];
                lifted = true;
            }
        }
        if !lifted {
            return;
        }
    }
}

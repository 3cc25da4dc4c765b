//! Finds the nearest of many names for a "did you mean", at a cost that does not grow with their number.

/// This many names are compared on each side of where the wanted one would sort.
const NEIGHBOURS: usize = 12;
/// Longer names are left out, because edit distance is quadratic and nobody types such a name.
const LONGEST: usize = 256;

/// A set of names, sorted both forwards and backwards. One slip leaves either the start or the end of a name whole, so
/// the name that was meant sorts close to it in one of the two orders.
pub struct Suggester<'a> {
    forwards: Vec<SortedName<'a>>,
    backwards: Vec<SortedName<'a>>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SortedName<'a> {
    /// This is the name in lower case, and reversed for the backward order.
    key: String,
    name: &'a str,
}

impl<'a> Suggester<'a> {
    pub fn new(names: impl IntoIterator<Item = &'a str>) -> Self {
        let names = names.into_iter().filter(|name| name.len() <= LONGEST);
        let mut forwards: Vec<_> = names.map(|name| SortedName { key: name.to_lowercase(), name }).collect();
        let mut backwards: Vec<_> =
            forwards.iter().map(|it| SortedName { key: reversed(&it.key), name: it.name }).collect();
        forwards.sort_unstable();
        backwards.sort_unstable();
        Self { forwards, backwards }
    }

    pub fn nearest(&self, wanted: &str) -> Option<&'a str> {
        if wanted.len() > LONGEST {
            return None;
        }
        let key = wanted.to_lowercase();
        let allowed = (key.chars().count() / 3).max(1);
        let near = neighbours(&self.forwards, &key).chain(neighbours(&self.backwards, &reversed(&key)));
        near.map(|name| (strsim::osa_distance(&key, &name.to_lowercase()), name))
            .filter(|(distance, name)| *distance <= allowed && *name != wanted)
            .min()
            .map(|(_, name)| name)
    }
}

pub fn nearest<'a>(wanted: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    Suggester::new(names).nearest(wanted)
}

pub fn did_you_mean<'a>(wanted: &str, names: impl IntoIterator<Item = &'a str>) -> Option<String> {
    nearest(wanted, names).map(|name| format!("did you mean \"{name}\"?"))
}

/// Returns the numbers in a name, without their leading zeros.
pub fn numbers_in(name: &str) -> Vec<&str> {
    let numbers = name.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty());
    numbers.map(|digits| digits.trim_start_matches('0')).collect()
}

/// Tells whether one name is probably a slip for the other. A name with another number is that of another thing.
pub fn is_slip(one: &str, other: &str) -> bool {
    numbers_in(one) == numbers_in(other) && strsim::osa_distance(&one.to_lowercase(), &other.to_lowercase()) <= 2
}

fn neighbours<'s, 'a>(sorted: &'s [SortedName<'a>], key: &str) -> impl Iterator<Item = &'a str> + use<'s, 'a> {
    let at = sorted.partition_point(|other| other.key.as_str() < key);
    sorted[at.saturating_sub(NEIGHBOURS)..sorted.len().min(at + NEIGHBOURS)].iter().map(|near| near.name)
}

fn reversed(text: &str) -> String {
    text.chars().rev().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_slip_at_either_end_among_thousands() {
        let names: Vec<String> = (0..5000).map(|n| format!("IMG_{n:04}_master")).collect();
        let suggester = Suggester::new(names.iter().map(String::as_str));
        assert_eq!(suggester.nearest("XMG_3141_master"), Some("IMG_3141_master"));
        assert_eq!(suggester.nearest("IMG_3141_mastre"), Some("IMG_3141_master"));
        assert_eq!(suggester.nearest("img_3141_MASTER"), Some("IMG_3141_master"));
        assert_eq!(suggester.nearest("something else"), None);
    }
}

//! Close names, for a name that is not found.

const MOST: usize = 3;

/// `did you mean ...?`, if any of `known` is close to `name`.
pub fn did_you_mean(
    name: &str,
    known: impl IntoIterator<Item = impl AsRef<str>>,
) -> Option<String> {
    let wanted = name.to_lowercase();
    let closeness = |other: &str| {
        let other = other.to_lowercase();
        let edits = strsim::damerau_levenshtein(&wanted, &other);
        let is_part = wanted.len() >= 4 && other.contains(&wanted);
        (edits <= (wanted.len() / 3).max(usize::from(wanted.len() > 1)) || is_part).then_some(edits)
    };
    let close = known.into_iter().filter(|other| other.as_ref() != name);
    let close =
        close.filter_map(|it| Some((closeness(it.as_ref())?, format!("`{}`", it.as_ref()))));
    let close: std::collections::BTreeSet<_> = close.collect();
    let names: Vec<String> = close.into_iter().take(MOST).map(|(_, name)| name).collect();
    (!names.is_empty()).then(|| format!("did you mean {}?", names.join(" or ")))
}

#[cfg(test)]
mod tests {
    use super::did_you_mean;

    #[test]
    fn suggests_only_close_names() {
        let known = ["RING_SIZE", "TICK_HZ", "configMAX_PRIORITIES"];
        assert_eq!(did_you_mean("ring_szie", known).unwrap(), "did you mean `RING_SIZE`?");
        assert!(did_you_mean("MAX_PRIO", known).unwrap().contains("configMAX_PRIORITIES"));
        assert_eq!(did_you_mean("BAUD", known), None);
    }
}

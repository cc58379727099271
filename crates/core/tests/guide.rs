//! The code in the guide to writing a policy is code that gets compiled.

const GUIDE: &str = include_str!("../../../docs/writing-a-policy.md");
const EXAMPLES: [&str; 6] = [
    include_str!("../examples/worst_fit.rs"),
    include_str!("../examples/size_tree.rs"),
    include_str!("../../buddy/src/buddy.rs"),
    include_str!("../../buddy/src/lib.rs"),
    include_str!("../../buddy/tests/conformance.rs"),
    include_str!("../../catalogue/src/list.rs"),
];
const TEMPLATE: &str = include_str!("../../catalogue/scaffold/template/tests/conformance.rs.in");

fn words(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn every_sample_is_from_an_example_or_the_scaffold() {
    let scaffold = TEMPLATE
        .replace("@snake@", "worst_fit")
        .replace("@Type@", "WorstFitPolicy");
    let compiled = words(&(scaffold + &EXAMPLES.concat()));
    let samples: Vec<_> = GUIDE
        .split("```")
        .filter_map(|part| part.strip_prefix("rust"))
        .collect();
    assert!(!samples.is_empty());
    for sample in samples {
        assert!(
            compiled.contains(&words(sample)),
            "not compiled anywhere:{sample}"
        );
    }
}

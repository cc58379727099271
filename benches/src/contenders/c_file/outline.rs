//! What a C file defines, read from the preprocessor's output.
//!
//! The generations differ in return types, which no object file records.

use std::collections::HashSet;
use std::iter::Peekable;
use std::str::Chars;

/// A function's heading, in tokens.
#[derive(Debug)]
pub(super) struct Function {
    pub(super) name: String,
    /// All that stands before the name, such as `static void *`.
    result: Vec<String>,
    parameters: Vec<String>,
}

impl Function {
    pub(super) fn returns(&self, word: &str) -> bool {
        has(&self.result, word)
    }

    /// Reads `RESULT NAME ( PARAMETERS )`.
    fn parse(heading: &[String]) -> Option<Self> {
        let inside = heading.strip_suffix(&[")".to_owned()])?;
        let open = inside.iter().position(|token| token == "(")?;
        let (name, result) = inside[..open].split_last()?;
        (!has(result, "=") && name != "=").then(|| Self {
            name: name.clone(),
            result: result.to_vec(),
            parameters: inside[open + 1..].to_vec(),
        })
    }
}

#[derive(Debug, Default)]
pub(super) struct Outline {
    definitions: Vec<Function>,
    declarations: Vec<Function>,
    typedefs: Vec<String>,
    words: HashSet<String>,
}

impl Outline {
    pub(super) fn read(preprocessed: &str) -> Self {
        let lines = preprocessed.lines();
        let code = lines.filter(|line| !line.trim_start().starts_with('#'));
        let tokens: Vec<_> = code.flat_map(tokens).collect();
        let mut outline = Self {
            words: tokens.iter().cloned().collect(),
            ..Self::default()
        };
        let (mut tokens, mut heading) = (tokens.into_iter(), Vec::new());
        while let Some(token) = tokens.next() {
            match token.as_str() {
                "__attribute__" | "__attribute" => {
                    tokens.next();
                    skip_to_close(&mut tokens, "(", ")");
                }
                "{" => {
                    skip_to_close(&mut tokens, "{", "}");
                    if let Some(function) = Function::parse(&heading) {
                        outline.definitions.push(function);
                        heading.clear();
                    }
                }
                ";" => {
                    if has(&heading, "typedef") {
                        outline.typedefs.extend(heading.pop());
                    } else {
                        outline.declarations.extend(Function::parse(&heading));
                    }
                    heading.clear();
                }
                _ => heading.push(token),
            }
        }
        outline
    }

    pub(super) fn function(&self, name: &str) -> Option<&Function> {
        self.definitions.iter().find(|found| found.name == name)
    }

    /// The definition, if the driver can call it.
    pub(super) fn exported(&self, name: &str) -> Option<&Function> {
        let mut headings = self.definitions.iter().chain(&self.declarations);
        let hidden = headings.any(|found| found.name == name && found.returns("static"));
        self.function(name).filter(|_| !hidden)
    }

    /// Whether it uses a type that it leaves to the course's header.
    pub(super) fn lacks_type(&self, name: &str) -> bool {
        self.words.contains(name) && !has(&self.typedefs, name)
    }

    pub(super) fn returns_bool(&self, function: &Function) -> bool {
        function.returns("_Bool") || function.returns("bool") && self.lacks_type("bool")
    }

    /// This marks the files from 2016 on.
    pub(super) fn init_returns_bool(&self) -> bool {
        self.function("mm_init")
            .is_some_and(|init| self.returns_bool(init))
    }

    /// `mm_checkheap`, or else the classic handout's `mm_check`, if it takes a number or nothing.
    pub(super) fn checker(&self) -> Option<&Function> {
        let candidates = ["mm_checkheap", "mm_check"].into_iter();
        candidates
            .filter_map(|name| self.exported(name))
            .find(|found| !has(&found.parameters, ",") && !has(&found.parameters, "*"))
    }

    pub(super) fn sbrk_takes_int(&self) -> bool {
        let mut sbrks = self.declarations.iter().filter(|f| f.name == "mem_sbrk");
        sbrks.any(|sbrk| has(&sbrk.parameters, "int") && !has(&sbrk.parameters, "long"))
    }

    /// Whether a function is plain `inline`, which before C99 gave a definition to link with.
    pub(super) fn has_plain_inline(&self) -> bool {
        let plain = |found: &Function| !found.returns("static") && !found.returns("extern");
        let mut definitions = self.definitions.iter();
        definitions.any(|found| found.returns("inline") && plain(found))
    }

    /// A declaration for `mm.h`, unless it needs a type that the file defines later.
    pub(super) fn prototype(&self, function: &Function) -> Option<String> {
        const TYPES: &str = "void _Bool char short int long signed unsigned const * size_t ssize_t \
                             int32_t uint32_t int64_t uint64_t intptr_t uintptr_t";
        let known = |word: &str| {
            TYPES.split(' ').any(|known| known == word) || word == "bool" && self.lacks_type("bool")
        };
        let spell = |tokens: &[String], may_end_in_name: bool| {
            let words = tokens.iter().map(String::as_str);
            let mut words: Vec<_> = words.filter(|&w| w != "inline" && w != "extern").collect();
            if may_end_in_name && words.len() > 1 {
                words.pop_if(|word| !known(word));
            }
            words.iter().all(|w| known(w)).then(|| words.join(" "))
        };
        let parameters = function.parameters.split(|token| token == ",");
        let parameters: Option<Vec<_>> = parameters.map(|tokens| spell(tokens, true)).collect();
        let (result, name) = (spell(&function.result, false)?, &function.name);
        Some(format!("{result} {name}({});", parameters?.join(", ")))
    }
}

fn has(tokens: &[String], word: &str) -> bool {
    tokens.iter().any(|token| token == word)
}

/// Takes tokens up to the one that closes a bracket already taken.
fn skip_to_close(tokens: &mut impl Iterator<Item = String>, open: &str, close: &str) {
    let mut depth = 1;
    tokens.find(|token| {
        depth += i32::from(token == open) - i32::from(token == close);
        depth == 0
    });
}

/// Words and single marks. A literal becomes its opening quote.
fn tokens(line: &str) -> impl Iterator<Item = String> {
    let in_word = |character: &char| character.is_alphanumeric() || *character == '_';
    let mut rest = line.chars().peekable();
    std::iter::from_fn(move || {
        let first = rest.find(|character| !character.is_whitespace())?;
        let mut token = String::from(first);
        if in_word(&first) {
            token.extend(std::iter::from_fn(|| rest.next_if(in_word)));
        } else if matches!(first, '"' | '\'') {
            skip_literal(&mut rest, first);
        }
        Some(token)
    })
}

fn skip_literal(rest: &mut Peekable<Chars<'_>>, quote: char) {
    while let Some(character) = rest.next().filter(|&character| character != quote) {
        if character == '\\' {
            rest.next();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn literals_attributes_and_initialisers_hide_no_definition() {
        let outline = Outline::read(
            r#"# 1 "a{.c"
            team_t team = { "}\"", "int mm_check(void) {" };
            struct __attribute__((packed)) node { char c; } first = { '{' };
            int *p = (int[]){ 1 };
            static void __attribute__((unused)) helper(void) { if (1) { '}'; } }
            _Bool
            mm_init(void) { return 1; }
            inline void *mm_calloc(size_t count, unsigned) { }"#,
        );
        let names: Vec<_> = outline.definitions.iter().map(|f| &f.name).collect();
        assert_eq!(names, ["helper", "mm_init", "mm_calloc"]);
        assert!(outline.init_returns_bool() && outline.has_plain_inline());
        assert_eq!(
            outline.prototype(&outline.definitions[2]).unwrap(),
            "void * mm_calloc(size_t, unsigned);"
        );
    }

    #[test]
    fn only_a_checker_that_can_be_called_is_found() {
        for (text, expected) in [
            ("void mm_checkheap(int verbose) {}", Some("mm_checkheap")),
            ("int mm_check() {}", Some("mm_check")),
            ("void mm_checkheap(int);", None),
            ("static int mm_check(void); int mm_check(void) {}", None),
            ("int mm_check(void *block) {}", None),
        ] {
            let outline = Outline::read(text);
            assert_eq!(outline.checker().map(|f| &*f.name), expected, "{text}");
        }
    }

    #[test]
    fn a_bool_of_the_files_own_is_not_the_standard_one() {
        let outline = Outline::read("typedef enum { no, yes } bool; bool mm_check(void) {}");
        let checker = outline.checker().unwrap();
        assert!(!outline.lacks_type("bool") && !outline.returns_bool(checker));
        assert_eq!(outline.prototype(checker), None);
    }
}

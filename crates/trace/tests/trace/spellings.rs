//! A file as people save or type it gives the same trace as a clean one.

use tagheap_trace::{Oddity, Trace};

use crate::{Trickle, gzip, oddities, read, refuse};

const SAMPLES: [&str; 5] = [
    "9000\n2\n4\n1\na 0 1024\na 1 12\nr 0 70\nf 1\n",
    "2\n3\na 0 1024\nf -1\nw 0 3\n",
    "a 0 1024\na 1 12\nf 0\n",
    "tagheap-trace 1\nz 0 1024 64\nr 0 12\nf 0\n",
    "= Start\n@ ./x:[0x1a] + 0xab0 0x1f\n< 0xab0\n> 0xac0 0x2f\n- 0xac0\n= End\n",
];

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

fn spellings(clean: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}# größe 大小\r\n{}", clean.replace('\n', "\r\n"));
    let (front, back) = clean.split_at(clean.len() / 2);
    let texts = [
        format!("\u{feff}{clean}"),
        format!("\u{feff}\u{feff}{clean}"),
        format!("\n\n  \n{clean}\n\n"),
        format!("{clean}\x1a"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r\r\n"),
        clean.replace('\n', "\r"),
        clean.replace('\n', "  \n\n\t"),
        clean.replace('\n', "# why\n// and how\n"),
        clean.replace(' ', "\t"),
        clean.replace(' ', "   "),
        clean.replace(' ', "\u{a0}"),
        clean.replace(' ', "\u{3000}\u{200b}"),
        clean.to_uppercase(),
    ];
    let bytes = [
        [b"# gr\xf6\xdfe \x91\xe5\x85\n", clean.as_bytes()].concat(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
        utf16(clean, u16::to_be_bytes),
        gzip(clean),
        gzip(utf16(&marked, u16::to_le_bytes)),
        [gzip(front), gzip(back)].concat(),
    ];
    texts
        .map(String::into_bytes)
        .into_iter()
        .chain(bytes)
        .collect()
}

#[test]
fn encodings_line_ends_blanks_case_and_comments_change_nothing() {
    for clean in SAMPLES {
        let expected = read(clean);
        for bytes in spellings(clean) {
            for trace in [
                read(&bytes),
                Trace::from_reader("pipe", Trickle(&bytes)).unwrap(),
            ] {
                let context = String::from_utf8_lossy(&bytes);
                assert_eq!(trace.ops(), expected.ops(), "{context}");
                assert_eq!(trace.op_count(), expected.op_count(), "{context}");
                assert_eq!(trace.dialect(), expected.dialect(), "{context}");
                assert_eq!(oddities(&trace), [], "{context}");
            }
        }
    }
}

#[test]
fn the_last_line_end_is_optional() {
    for clean in SAMPLES {
        assert_eq!(read(clean.trim_end()).ops(), read(clean).ops());
    }
}

#[test]
fn a_title_is_skipped_with_a_warning() {
    let titles = [
        "My trace",
        "A trace of the shell",
        "2024 malloc lab",
        "Notes\n=====\n",
        "Größe",
        "Lab 5",
        "Test 2 (short)",
    ];
    for clean in SAMPLES {
        for title in titles {
            let trace = read(format!("{title}\n{clean}"));
            assert_eq!(trace.ops(), read(clean).ops(), "{title}");
            assert_eq!(trace.dialect(), read(clean).dialect(), "{title}");
            assert_eq!(oddities(&trace), [Oddity::Title], "{title}");
        }
    }
}

#[test]
fn a_header_may_stand_on_one_line() {
    assert_eq!(
        read("9000 2 4 1\na 0 1024\na 1 12\nr 0 70\nf 1\n").ops(),
        read(SAMPLES[0]).ops()
    );
}

#[test]
fn lines_are_numbered_alike_under_every_line_end() {
    for end in ["\n", "\r\n", "\r"] {
        // Long enough for line ends to straddle the reader's window.
        let text = format!(
            "{}x 1{end}",
            format!("a 1 8{end}f 1{end}{end}").repeat(30_000)
        );
        assert_eq!(refuse(&text).line(), Some(90_001));
    }
}

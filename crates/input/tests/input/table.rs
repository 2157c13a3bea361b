use proptest::prelude::*;
use twohop_input::{InputError, MAX_FILE_BYTES, Table};

use crate::{assert_refused, seeded};

const CLEAN: &str = "from,to,rb0,rb1\nr0.c0,r0,-88.41,-inf\nr0,enb0,-79.5,-81\n";

fn rows(table: &Table) -> Result<Vec<String>, InputError> {
    let rows = table.rows().map(|row| {
        Ok(format!("{} {} {} {}", row.text(0), row.text(1), row.number(2)?, row.number(3)?))
    });
    std::iter::once(Ok(table.columns().join(" "))).chain(rows).collect()
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Vec<String>, InputError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    rows(&Table::read(&file, &["from", "to"])?)
}

#[test]
fn every_layout_gives_the_clean_table() {
    assert_eq!(
        read(CLEAN).unwrap(),
        ["from to rb0 rb1", "r0.c0 r0 -88.41 -inf", "r0 enb0 -79.5 -81"]
    );
    for text in [
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', ",,\n\n,,,\n"),
        CLEAN.replace(',', " , "),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "   "),
        CLEAN.replace(',', ";"),
        CLEAN.replace(',', ";").replace("-88.41", "-88,410").replace("-79.5", "-79,500"),
        CLEAN.replace("-88.41", "\"-88,41\"").replace("from", "\"From\""),
        CLEAN.replace('-', "−"),
        CLEAN.replace("-inf", "-Inf"),
        CLEAN.replace("-inf", "'-inf"),
        format!("# {CLEAN}# the end"),
        format!("Gains from UEs to relays\nsep=,\n\n{CLEAN}from,to,rb0,rb1\n"),
        ",to,rb0,from,rb1\n0,r0,-88.41,r0.c0,-inf\n1,enb0,-7.95e+01,r0,-81\n".into(),
    ] {
        assert_eq!(read(&text), read(CLEAN), "{text}");
    }
}

#[test]
fn every_encoding_gives_the_clean_table() {
    let marked = format!("\u{FEFF}{CLEAN}");
    assert_eq!(read(&marked), read(CLEAN));
    for text in [&marked, CLEAN] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(read(text.encode_utf16().flat_map(order).collect::<Vec<_>>()), read(CLEAN));
        }
    }
    assert_eq!(read([b"D\xE4mpfung\n", CLEAN.as_bytes()].concat()), read(CLEAN));
}

#[test]
fn faults_name_the_line_and_the_cause() {
    assert_refused(read(""), "the file is empty");
    assert_refused(read("r0,enb0,-79,-80"), "no header row that names `from` and `to`");
    assert_refused(read("from,to,rb0,RB0"), "line 1: the column `rb0` is given twice");
    assert_refused(
        read(format!("{CLEAN}\nr1,enb0,-3")),
        "line 5: the header has 4 cells, but this row has 3",
    );
    assert_refused(read(CLEAN.replace("88.41", "88,41")), "separate the cells by semicolons");
    assert_refused(read(CLEAN.replace("-81", "")), "line 3: column `rb1` is empty");
    assert_refused(read(CLEAN.replace("-81", "NaN")), "`NaN` in column `rb1` is not a number");
    assert_refused(read(CLEAN.replace("-81", "\u{1B}[2J")), "`\\u{1b}[2J`");
    assert_refused(read(CLEAN.replace("-81", "\"1,234\"")), "decimals or thousands");
    assert_refused(read("from;to;rb0;rb1\na;b;1,5;1.234"), "the point may mark thousands");
    assert_refused(read(b"\x93NUMPY\x01\x00"), "a NumPy array");
    assert_refused(read("rb0,rb1,from,to\n#DIV/0!,1,a,b"), "line 2: `#DIV/0!`");
    assert_refused(read(b"PK\x03\x04"), "Excel workbook");
    assert_refused(Table::read("missing.csv", &[]), "missing.csv: there is no such file");
    assert_refused(Table::read(".", &[]), "a folder");
}

#[test]
fn an_oversized_file_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(MAX_FILE_BYTES + 1).unwrap();
    assert_refused(Table::read(&file, &[]), "larger than the limit of 512 MiB");
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_text_gives_rows_or_a_placed_error(body in "[-−a0-9.,;\"'\t\n\r #]{0,40}", delimiter in "[,;\t ]") {
        let text = ["from", "to", "rb0", "rb1\n"].join(&delimiter) + &body;
        if let Err(error) = Table::parse("t.csv", &text, &["from", "to"]).and_then(|table| rows(&table)) {
            prop_assert!(error.to_string().starts_with("t.csv, line "));
        }
    }
}

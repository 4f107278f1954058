use std::io::Write;

use encoding_rs::{BIG5, EUC_KR, GB18030, GBK, SHIFT_JIS};
use flate2::write::GzEncoder;
use tutti_corpus::{LineReader, TextReader};

use crate::{file, reader};

const TEXT: &str = "他們在台北買的書已經寄到了。\n我的朋友喜歡喝茶，老師也喜歡。\n";

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn lines(reader: TextReader) -> Result<Vec<String>, String> {
    let mut lines = LineReader::new(reader);
    std::iter::from_fn(|| {
        lines.next_line().map(|line| line.map(str::to_owned)).map_err(|e| e.to_string()).transpose()
    })
    .collect()
}

#[test]
fn every_way_of_saving_reads_the_same() {
    let marked = format!("\u{FEFF}{TEXT}");
    let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let savings: [Vec<u8>; 14] = [
        TEXT.into(),
        marked.as_str().into(),
        TEXT.replace('\n', "\r\n").into(),
        TEXT.replace('\n', "\r").into(),
        TEXT.replace('\n', " \t\u{3000}\n").into(),
        TEXT.trim_end().into(),
        little(&marked),
        big(&marked),
        little(TEXT),
        big(TEXT),
        GBK.encode(TEXT).0.into(),
        GB18030.encode(&marked).0.into(),
        BIG5.encode(TEXT).0.into(),
        [gzip(&TEXT.as_bytes()[..10]), gzip(&TEXT.as_bytes()[10..])].concat(),
    ];
    for (index, bytes) in savings.iter().enumerate() {
        assert_eq!(lines(reader(bytes, 1 << 20, None)).unwrap(), TEXT.lines().collect::<Vec<_>>(), "{index}");
    }
    for bytes in [&savings[..8], &savings[10..], &[gzip(&savings[12])]].concat() {
        assert_eq!(lines(reader(&bytes, 1, None)).unwrap(), TEXT.lines().collect::<Vec<_>>());
    }
}

#[test]
fn the_encoding_is_told_after_a_long_ascii_start() {
    let text = "plain\n".repeat(20_000) + TEXT;
    assert_eq!(reader(&BIG5.encode(&text).0, 1 << 20, None).read_all(1 << 20).unwrap(), text);
}

#[test]
fn a_little_gbk_after_much_ascii_is_never_taken_for_an_alphabet() {
    for start in ["plain\n".repeat(5), "plain\n".repeat(12_000), "word ".repeat(100)] {
        for word in ["谢谢", "学习", "目录", "小写", "谢", "ok谢谢", "谢谢\n谢谢"] {
            let text = format!("{start}{word}\n{start}");
            let bytes = GBK.encode(&text).0;
            assert!(str::from_utf8(&bytes).is_ok(), "{word} is no disguise");
            for step in [500, 1 << 20] {
                let message = lines(reader(&bytes, step, None)).unwrap_err();
                assert!(message.contains("--encoding"), "{message}");
            }
        }
        for word in ["café", "25 °C", "£5 ± 1", "α, β and αβ", "5 µm", "ə", "привет", "谢谢"]
        {
            let text = format!("{start}{word}\n");
            assert_eq!(reader(text.as_bytes(), 500, None).read_all(1 << 20).unwrap(), text);
        }
    }
}

#[test]
fn a_doubtful_encoding_must_be_named() {
    let korean = "我 喜歡 喝 茶 。 他們 在 台北 的 學校 工作 。";
    let japanese = "これは日本語のぶんしょうです。きょうはとてもいいてんきですね。";
    for (encoding, text) in
        [(GBK, "奶茶"), (GBK, "学习"), (GBK, "谢谢"), (BIG5, "奶茶"), (SHIFT_JIS, japanese), (EUC_KR, korean)]
    {
        let bytes = encoding.encode(&format!("ok\n{text}\n")).0.into_owned();
        let message = lines(reader(&bytes, 100, None)).unwrap_err();
        assert!(message.starts_with("sample, line 2:") && message.contains("--encoding"), "{message}");
        assert_eq!(lines(reader(&bytes, 100, encoding.name().parse().ok())).unwrap(), ["ok", text]);
    }
}

#[test]
fn short_utf8_is_not_doubted() {
    for text in ["é", "café", "да", "α β", "茶", "a\0b", "£5", "ʃip"] {
        assert_eq!(lines(reader(text.as_bytes(), 100, None)).unwrap(), [text]);
    }
}

#[test]
fn damage_is_an_error_with_its_line_or_is_repaired() {
    let bytes = [TEXT.replace('\n', "\r\n").as_bytes(), b"a\xFFb\n"].concat();
    assert!(
        lines(reader(&bytes, 7, None)).unwrap_err().starts_with("sample, line 3: this is not valid UTF-8")
    );
    let file = file([&bytes, "x".repeat(LineReader::LIMIT + 1).as_bytes(), b"\nend"].concat());
    let mut lossy = LineReader::open_lossy(file.path(), None).unwrap();
    let read: Vec<_> = std::iter::from_fn(|| lossy.next_line().unwrap().map(str::to_owned)).collect();
    assert_eq!(read[2..], ["a\u{FFFD}b", "end"]);
    assert_eq!((lossy.skipped(), lossy.line_number()), (1, 5));
}

#[test]
fn an_endless_line_and_a_cut_archive_are_refused() {
    assert!(
        lines(TextReader::new("endless", std::io::repeat(b'x'), None)).unwrap_err().contains("over 4 MiB")
    );
    assert!(lines(reader(&gzip(TEXT.as_bytes())[..30], 100, None)).unwrap_err().starts_with("sample:"));
}

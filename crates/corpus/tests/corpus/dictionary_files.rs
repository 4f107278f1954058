//! Dictionaries as people type them and spreadsheets save them.

use std::path::Path;

use tutti_corpus::read_dictionary;

use crate::{data, file};

/// Each entry as `word|frequency|tag`.
fn read(path: &Path) -> Result<Vec<String>, String> {
    let mut entries = Vec::new();
    let is_model_tag = |tag: &str| ["NN", "NNP", "Na", "NOUN"].contains(&tag);
    let outcome = read_dictionary(path, None, &is_model_tag, |entry| {
        let frequency = entry.frequency.map_or(String::new(), |value| value.to_string());
        entries.push(format!("{}|{frequency}|{}", entry.word, entry.tag.unwrap_or("")));
        Ok(())
    });
    outcome.map(|()| entries).map_err(|error| error.to_string())
}

#[track_caller]
fn assert_reads(text: &str, expected: &[&str]) {
    assert_eq!(read(file(text).path()).expect(text), expected, "{text}");
}

#[test]
fn the_word_is_told_from_its_frequency_and_tag() {
    for (line, entry) in [
        ("奶茶", "奶茶||"),
        ("奶茶 30", "奶茶|30|"),
        ("奶茶  30  n", "奶茶|30|n"),
        ("奶茶\u{A0}3\u{3000}n", "奶茶|3|n"),
        ("奶茶 Na", "奶茶||Na"),
        ("奶茶 drink", "奶茶||drink"),
        ("奶茶 3 飲料", "奶茶|3|飲料"),
        ("奶茶 3 DRINK", "奶茶|3|DRINK"),
        ("奶茶 1,024", "奶茶|1024|"),
        ("奶茶 1,024 n", "奶茶|1024|n"),
        ("今天天气 0", "今天天气|0|"),
        ("蓝狐咖啡 nz 1024", "蓝狐咖啡|1024|nz"),
        ("Blue Fox NNP 7", "Blue Fox|7|NNP"),
        ("希望 v 30 n 9", "希望|39|v"),
        ("Blue Fox咖啡", "Blue Fox咖啡||"),
        ("Blue Fox咖啡 5 nz", "Blue Fox咖啡|5|nz"),
        ("Blue Fox", "Blue Fox||"),
        ("Blue Fox NNP", "Blue Fox||NNP"),
        ("C++ nz", "C++||nz"),
        ("machine learning", "machine learning||"),
        ("iPhone 15 Pro", "iPhone 15 Pro||"),
        ("iced tea 1", "iced tea|1|"),
        ("2024", "2024||"),
        ("# 3 x", "#|3|x"),
        (", 3 x", ",|3|x"),
        ("\" 3 x", "\"|3|x"),
        ("\"Windows 10\" 4 nz", "Windows 10|4|nz"),
        ("蓝狐咖啡/nz", "蓝狐咖啡||nz"),
        ("TCP/IP/NN 8", "TCP/IP|8|NN"),
    ] {
        assert_reads(line, &[entry]);
    }
}

#[test]
fn a_last_part_that_is_no_tag_belongs_to_the_word() {
    for word in ["奥迪 A4L", "维生素 C", "苹果 iPad", "Nikon DX", "iced tea", "TCP/IP", "km/h", "加密/解密"]
    {
        assert_reads(word, &[&format!("{word}||")]);
        assert_reads(&format!("{word} 5"), &[&format!("{word}|5|")]);
        assert_reads(&format!("{word} 5 nz"), &[&format!("{word}|5|nz")]);
    }
}

#[test]
fn marks_inside_a_word_part_nothing() {
    for word in ["你好，李先生", "你好！李先生", "Hello, world", "1,000", "\"双减\"政策", "#话题#", "词语"]
    {
        assert_reads(word, &[&format!("{word}||")]);
        assert_reads(&format!("{word} 2 l"), &[&format!("{word}|2|l")]);
    }
    assert_reads("茶\n早睡,早起\n咖啡", &["茶||", "早睡,早起||", "咖啡||"]);
    assert_reads("早睡，早起，3，l", &["早睡，早起|3|l"]);
}

#[test]
fn every_separator_gives_the_same_entries() {
    let rows = "蓝狐咖啡,5,nz\n,,\n奶茶,DRINK\n\"Blue Fox\",\"NNP\",\"7\"\n\nWindows 10,,NNP\n绿茶 , 0 ,\n红茶,,\n乌龙";
    let expected =
        ["蓝狐咖啡|5|nz", "奶茶||DRINK", "Blue Fox|7|NNP", "Windows 10||NNP", "绿茶|0|", "红茶||", "乌龙||"];
    for separator in [",", ", ", "; ", ";", "\t", "|", "，", "；"] {
        assert_reads(&rows.replace(',', separator), &expected);
    }
}

#[test]
fn cells_are_read_as_spreadsheets_mean_them() {
    assert_reads("奶茶,饮料\niPad,Brand", &["奶茶||饮料", "iPad||Brand"]);
    assert_reads("\"Hello, world\",3\n\"5\"\" disk\",N/A,n", &["Hello, world|3|", "5\" disk||n"]);
    assert_reads("sep=;\n奶茶;0,5\n=\"007\";2", &["奶茶|0.5|", "007|2|"]);
    assert_reads(
        "奶茶\t3\nWindows 10\t\t\n绿茶\t4 n\n红茶 5 n\n花茶\t6\t2",
        &["奶茶|3|", "Windows 10||", "绿茶|4|n", "红茶|5|n", "花茶|6|2"],
    );
    assert_reads("奶茶, 5, nz", &["奶茶|5|nz"]);
    assert_reads("```csv\n奶茶,3\n```", &["奶茶|3|"]);
    assert_reads("# drinks, by hand\n奶茶/n\n绿茶/DRINK", &["奶茶||n", "绿茶||DRINK"]);
}

#[test]
fn frequencies_are_read_in_any_locale() {
    let spellings = [
        "1200000",
        "1,200,000",
        "1.200.000",
        "1 200 000",
        "1\u{202F}200\u{202F}000,00",
        "1'200'000",
        "1.2E+06",
    ];
    for spelling in spellings.into_iter().chain(["1,2E+06", "12,00,000", "1,200,000.0", "１２０００００"])
    {
        assert_reads(&format!("奶茶,\"{spelling}\",n"), &["奶茶|1200000|n"]);
    }
    assert_reads("奶茶;50%\n绿茶;0,125\n红茶;0,00", &["奶茶|0.5|", "绿茶|0.125|", "红茶|0|"]);
}

#[test]
fn a_header_is_skipped_and_orders_the_columns() {
    for text in [
        "词语\t词频\t词性\n奶茶\t3\tn\nBlue Fox\t\tBrand",
        "詞性，詞語，詞頻\nn，奶茶，3\nBrand，Blue Fox，",
        "Word,Part of Speech,Count\n奶茶,n,3\nWord,Part of Speech,Count\nBlue Fox,Brand",
        "饮品词表 2024;;\n;;\n序号;词频（次）;词条;备注;词性\n1;3;奶茶;\"甜;\n\n冰\";n\n2;;Blue Fox;;Brand",
        ",品牌,出现次数,类别\n,奶茶,3,n\n,Blue Fox,-,Brand",
        "# word freq tag\n奶茶 3 n\n\"Blue Fox\" Brand",
    ] {
        assert_reads(text, &["奶茶|3|n", "Blue Fox||Brand"]);
    }
    assert_reads("词语 词频 词性\nBlue Fox 5\n奶茶", &["Blue Fox|5|", "奶茶||"]);
    assert_reads("词语,词频\n小米 14,\n小米 14\n奶茶 3 n", &["小米 14||", "小米 14||", "奶茶|3|n"]);
    assert_reads("stop list\nword count", &["stop list||", "word count||"]);
    assert_reads("绿茶,2\n词频,词语\n3,奶茶", &["绿茶|2|", "奶茶|3|"]);
    assert_reads("单词 6 n\n词频\t2\nword\n词性", &["单词|6|n", "词频|2|", "word||", "词性||"]);
}

#[test]
fn a_line_that_cannot_be_understood_is_an_error() {
    for (text, expected) in [
        ("奶茶,3,n\n\n绿茶,3,n,热", "line 3: expected a word, then at most a frequency and a tag"),
        ("奶茶,3,n\n绿茶,1,024,n", "line 2: expected a word, then at most"),
        ("奶茶,咖啡,果汁", "line 1: expected a word, then at most"),
        ("奶茶\n绿茶 3 n 热的", "line 2: expected a word, then at most"),
        ("奶茶,3\n,5,nz", "line 2: the row has no word"),
        ("奶茶\t3\n\t5\tnz", "line 2: the row has no word"),
        ("奶茶,3\n绿\t茶,3", "line 2: the entry \"绿\\t茶\" holds a tab"),
        ("奶茶\0,3,n", "line 1: \"奶茶\\0\" holds a control character"),
        ("奶茶,-3,n", "line 1: the frequency \"-3\" is not"),
        ("奶茶 -3 n", "line 1: the frequency \"-3\" is not"),
        ("word,count\n奶茶,many", "line 2: the frequency \"many\" is not"),
        ("word,count\n奶茶,3,n", "line 2: \"n\" is past the header's 2 columns"),
        ("奶茶,3\n\"绿茶,3\n红茶,4", "line 2: a quote that opens a cell is never closed"),
        ("word,count\n\"绿茶,3\n红茶,4", "line 2: a quote that opens a cell is never closed"),
        ("word,count\n\"绿\n茶\",3", "line 2: the entry \"绿\\n茶\" holds a tab or a line end"),
        ("9\t奶茶\n8\t绿茶\n7\t红茶", "line 1: the rows start with a number"),
        (&format!("{}绿茶,-1", "奶茶,3\n\n".repeat(150)), "line 301: the frequency"),
    ] {
        let file = file(text);
        let message = read(file.path()).expect_err(text);
        assert!(message.starts_with(&format!("{}, {expected}", file.path().display())), "{message}");
    }
}

#[test]
fn the_public_word_lists_load_line_for_line() {
    for (name, separator) in [("jieba.txt", ' '), ("cc-cedict.txt", '\t'), ("thuocl.tsv", '\t')] {
        let Some(path) = data(&format!("zh-words/{name}")) else { return };
        let (text, entries) = (std::fs::read_to_string(&path).unwrap(), read(&path).unwrap());
        assert_eq!(entries.len(), text.lines().count());
        for (line, entry) in text.lines().zip(entries) {
            let mut fields = line.split(separator);
            let [word, count, tag] = std::array::from_fn(|_| fields.next().unwrap_or(""));
            let count = count.parse().map_or(String::new(), |count: u64| count.to_string());
            assert_eq!(entry, format!("{word}|{count}|{tag}"));
        }
    }
}

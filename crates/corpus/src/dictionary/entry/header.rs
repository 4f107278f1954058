//! Recognises a header row, and reads rows by the columns that it names.

use std::borrow::Cow;

use super::fields::{Entry, no_frequency};
use super::frequency;
use super::tags::Tags;
use crate::error::excerpt;
use crate::fold;

// Folded, in small letters and without spaces. Of two columns for one thing, the earlier name here wins.
const WORD: &str = "word words term terms token form headword entry phrase keyword keywords lemma name text \
    词语 词 单词 词汇 词条 词组 词目 字词 词项 词名 术语 关键词 关键字 短语 自定义词 新词 名称 中文";
const FREQUENCY: &str = "frequency freq count counts wordcount wordfreq wordfrequency occurrences weight tf \
    词频 频率 频次 频数 频度 次数 出现次数 计数 数量 权重";
const TAG: &str = "pos postag xpos upos partofspeech tag tags flag nature label category type class \
    词性 词性标注 词性标记 词类 标签 标记 标注 类别 类型 分类";
const OTHER: &str = "id no index rank note notes comment comments remark remarks pinyin source definition \
    meaning 序号 编号 排名 备注 说明 拼音 来源 释义";

/// The positions of a table's columns.
pub(super) struct Header {
    word: usize,
    frequency: Option<usize>,
    tag: Option<usize>,
    /// How many columns there are, the unused ones included.
    pub width: usize,
}

/// `Word_Count (2024)` is `wordcount`.
fn name(cell: &str) -> String {
    let folded = fold(cell).to_lowercase();
    folded.chars().take_while(|&c| c != '(').filter(|c| c.is_alphanumeric()).collect()
}

fn rank(names: &str, name: &str) -> Option<usize> {
    names.split(' ').position(|known| known == name)
}

/// Whether a header might start with this.
pub(super) fn is_name(cell: &str) -> bool {
    rank(WORD, &name(cell)).is_some()
}

impl Header {
    /// One name is not enough, since `词语` and `word` are words too.
    pub fn of(cells: &[Cow<str>]) -> Option<Self> {
        if cells.iter().any(|cell| frequency::in_cell(cell).is_some()) {
            return None;
        }
        let names: Vec<String> = cells.iter().map(|cell| name(cell)).collect();
        let find = |known: &str| {
            let ranked = names.iter().enumerate().filter_map(|(at, name)| Some((rank(known, name)?, at)));
            ranked.min().map(|(_, at)| at)
        };
        let (frequency, tag) = (find(FREQUENCY), find(TAG));
        let word = match find(WORD) {
            Some(word) => frequency.or(tag).or(find(OTHER)).and(Some(word)),
            // A column of words may be named for what they are, such as brands.
            None => frequency.filter(|&at| at > 0).and(names.iter().position(|name| {
                !name.is_empty() && [FREQUENCY, TAG, OTHER].iter().all(|known| rank(known, name).is_none())
            })),
        };
        Some(Self { word: word?, frequency, tag, width: cells.len() })
    }

    /// Whether a row can be read without it, as long as it has no other columns.
    pub fn has_word_first(&self) -> bool {
        self.word == 0
    }

    /// Reads a row below it.
    pub fn entry<'a>(&self, cells: &'a [Cow<str>], tags: Tags) -> Result<Entry<'a>, String> {
        if let Some(extra) = cells.iter().skip(self.width).find(|cell| !cell.is_empty()) {
            let (extra, width) = (excerpt(extra), self.width);
            return Err(format!(
                "{extra} is past the header's {width} columns; is a pair of quotes missing?"
            ));
        }
        let value =
            |column: Option<usize>| Some(&**cells.get(column?)?).filter(|cell| !tags.is_missing(cell));
        let frequency =
            value(self.frequency).map(|cell| frequency::in_cell(cell).ok_or_else(|| no_frequency(cell)));
        let word = cells.get(self.word).filter(|word| !word.is_empty()).ok_or("the row has no word")?;
        Ok(Entry { word, frequency: frequency.transpose()?, tag: value(self.tag) })
    }
}

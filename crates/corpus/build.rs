//! Makes the folding table from OpenCC's dictionaries, so that none is loaded at run time.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

use ferrous_opencc::OpenCC;
use ferrous_opencc::config::BuiltinConfig;
use unicode_normalization::UnicodeNormalization;

/// Pairs that overrule OpenCC. It sends 么 on to 幺, and leaves the rest alone or converts them only in phrases.
const VARIANTS: &str =
    "么么麼么麽么抬抬擡抬乾干瞭了藉借祂他牠它妳你姊姐週周佔占佈布祇只甦苏菸烟鎚锤迴回蒐搜唸念砲炮舖铺";

/// Pairs of marks that the two scripts write differently.
const MARKS: &str = "「“」”『‘』’｢“｣”｡。､、・·‧·･·•·─—―—￠¢￡£￥¥﹐,﹑、﹒.﹔;﹕:﹖?﹗!﹙(﹚)﹪%﹣-\u{3000} ";

/// The CJK radicals supplement has no decompositions, so these are Unicode's `Equivalent_Unified_Ideograph`.
const RADICALS: &str = "\
    ⺁厂⺂乛⺃乚⺄乙⺅亻⺆冂⺇𠘨⺈刀⺉刂⺊卜⺋㔾⺌小⺍小⺎兀⺏尣⺐尢⺑𡯂⺒巳⺓幺⺔彑⺕彐⺖忄⺗心⺘扌⺙攵⺛旡⺜日⺝月⺞歺\
    ⺟母⺠民⺡氵⺢氺⺣灬⺤爫⺥爫⺦丬⺧牛⺨犭⺩王⺪𤴔⺫目⺬示⺭礻⺮𥫗⺯糹⺰纟⺱罓⺲罒⺳㓁⺴冗⺵𦉫⺶羊⺷𦍌⺸𦍋⺹耂⺺肀⺻聿\
    ⺼肉⺽𦥑⺾艹⺿艹⻀艹⻁虎⻂衤⻃覀⻄西⻅见⻆角⻇𧢲⻈讠⻉贝⻊𧾷⻋车⻌辶⻍辶⻎辶⻏邑⻐钅⻑長⻒镸⻓长⻔门⻕𨸏⻖阝⻗雨⻘青\
    ⻙韦⻚页⻛风⻜飞⻝食⻞𩙿⻟飠⻠饣⻡𩠐⻢马⻣骨⻤鬼⻥鱼⻦鸟⻧卤⻨麦⻩黄⻪黾⻫斉⻬齐⻭歯⻮齿⻯竜⻰龙⻱龜⻲亀⻳龟";

/// Kangxi radicals and compatibility ideographs, each with the ordinary character that it looks like.
fn look_alikes() -> impl Iterator<Item = (char, char)> {
    let blocks = ('\u{2F00}'..='\u{2FD5}').chain('\u{F900}'..='\u{FAFF}').chain('\u{2F800}'..='\u{2FA1D}');
    blocks.filter_map(|from| Some((from, from.nfkc().next()?))).chain(pairs(RADICALS))
}

fn pairs(text: &str) -> impl Iterator<Item = (char, char)> {
    text.chars().step_by(2).zip(text.chars().skip(1).step_by(2))
}

fn single_steps() -> BTreeMap<char, char> {
    let converters = [BuiltinConfig::Tw2s, BuiltinConfig::Hk2s]
        .map(|config| OpenCC::from_config(config).expect("OpenCC's built-in dictionaries load"));
    let han = ('\u{3400}'..='\u{9FFF}').chain('\u{20000}'..='\u{323AF}');
    let mut steps: BTreeMap<char, char> = han
        .filter_map(|from| {
            let mut results = converters.iter().map(|converter| converter.convert(&from.to_string()));
            results.find_map(|text| text.parse().ok().filter(|&to| to != from)).map(|to| (from, to))
        })
        .collect();
    steps.extend(('！'..='～').zip('!'..='~'));
    steps.extend(pairs(VARIANTS).chain(pairs(MARKS)));
    for (from, to) in look_alikes() {
        steps.entry(from).or_insert(to);
    }
    steps.retain(|from, to| from != to);
    steps
}

fn main() {
    let steps = single_steps();
    let mut basic: Vec<u16> = (0..=u16::MAX).collect();
    let mut astral = String::new();
    for &from in steps.keys() {
        // Following each chain to its end makes folding idempotent.
        let chain = std::iter::successors(Some(from), |step| steps.get(step).copied());
        let to = chain.take(8).last().unwrap_or(from);
        assert!(!steps.contains_key(&to), "{from} is in a cycle");
        match (u16::try_from(from), u16::try_from(to)) {
            (Ok(from), Ok(to)) => basic[usize::from(from)] = to,
            (from_basic, _) => {
                // A surrogate is no character, so it can stand for "see the other table".
                from_basic.into_iter().for_each(|from| basic[usize::from(from)] = 0xD800);
                write!(astral, "({from:?}, {to:?}),").expect("writing to a string");
            }
        }
    }
    let out = env::var("OUT_DIR").expect("cargo sets OUT_DIR");
    let basic: Vec<u8> = basic.into_iter().flat_map(u16::to_le_bytes).collect();
    fs::write(Path::new(&out).join("fold_basic.bin"), basic).expect("OUT_DIR is writable");
    fs::write(Path::new(&out).join("fold_astral.rs"), format!("&[{astral}]")).expect("OUT_DIR is writable");
    println!("cargo::rerun-if-changed=build.rs");
}

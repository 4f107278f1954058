"""Repeats the papers' comparisons on UD Chinese GSD, and writes docs/results.md."""

import argparse
from pathlib import Path

from plot import student_curve
from trials import ONE_STUDENT, Recipe, Scores, Trials

DOCS = Path(__file__).resolve().parents[2] / "docs"
LINEAR, SEGMENTS = "worker:linear", "segmentation F1"
STUDENT = "student order 1 window 2"
# About one standard error of the difference between two similar taggers on this dev set.
NOISE = 0.15

Row = tuple[str, float, str]

OPENING = f"""# Results

This page is written by one command, which trains everything on it:

    cargo build --release --features encoder
    python3 benches/results/results.py DATA

`DATA` holds `zh-gsd` and `zh-raw`. Figures are XPOS accuracy from gold words, or segmentation F1, on `zh-gsd/dev.conllu`
(12,663 words), from one seed. Settings were tuned on the same file. A difference under {NOISE} is called level.
The models are trained for these comparisons, with no word lists and less raw text than the embedded bundle has.

The papers used the licensed Penn Chinese Treebank, about seven times as large, and 6 to 200 million words of raw text
against 1.1 million here. Compare the differences between rows, not their figures with ours.
"""


def table(title: str, rows: list[Row], findings: list[str]) -> str:
    lines = [f"## {title}", "", "| | Here | Paper |", "|---|---:|---:|"]
    lines += [f"| {name} | {here:.2f} | {paper} |" for name, here, paper in rows]
    return "\n".join([*lines, "", *(f"- {finding}" for finding in findings), ""])


def finding(claim: str, better: float, worse: float) -> str:
    gain = better - worse
    verdict = "holds" if gain >= NOISE else "does not hold" if gain <= -NOISE else "not shown; they are level"
    return f"{claim}: **{verdict}** ({gain:+.2f})."


def learners(trials: Trials) -> str:
    def accuracy(learner: str, order: int) -> float:
        epochs = {} if learner == "crf" else {"linear.learning.epochs": "8"}
        changes = {"linear.learning.learner": f'"{learner}"', "linear.learning.order": str(order), **epochs}
        return trials.lean(changes)[LINEAR]

    rows = [
        ("Local classifier", accuracy("crf", 0), "93.96"),
        ("Perceptron, first order", accuracy("perceptron", 1), "94.30"),
        ("Perceptron, second order", accuracy("perceptron", 2), "94.49"),
        ("Passive-aggressive, first order", accuracy("passive-aggressive", 1), "94.24"),
        ("Passive-aggressive, second order", accuracy("passive-aggressive", 2), "94.33"),
        ("CRF, first order", accuracy("crf", 1), "94.48"),
    ]
    here = [row[1] for row in rows]
    findings = [
        finding("A chain beats a local classifier", here[5], here[0]),
        finding("Second order beats first, for the perceptron", here[2], here[1]),
        finding("The perceptron beats passive-aggressive", here[1], here[3]),
    ]
    return table("Learner and order, with no raw text", rows, findings)


def clusters(trials: Trials) -> str:
    papers = {"exchange": {100: "94.83", 500: "94.93"}, "brown": {100: "94.77", 500: "94.84"}}
    rows = [("No clusters", trials.lean({})[LINEAR], "94.48")]
    for kind, sizes in papers.items():
        for size, paper in sizes.items():
            scores = trials.lean({f"raw.{kind}_classes": str(size)}, raw=True)
            rows.append((f"{kind.capitalize()}, {size} classes", scores[LINEAR], paper))
    findings = [finding(f"{name} help", here, rows[0][1]) for name, here, _ in rows[1:]]
    return table("Word clusters", rows, findings)


def segmenter_features(trials: Trials) -> str:
    switches = ("auto_grams", "lexicon", "accessor_variety", "mutual_information")

    def f1(*on: str) -> float:
        changes = {f"segmenter.{switch}": str(switch in on).lower() for switch in switches}
        return trials.lean(changes | {"linear.learning.epochs": "1"}, raw=bool(set(on) - {"lexicon"}))[
            SEGMENTS
        ]

    rows = [
        ("Characters alone", f1(), "95.13"),
        ("With n-gram lists", f1("auto_grams"), "95.67"),
        ("With the lexicon", f1("lexicon"), "95.50"),
        ("With accessor variety", f1("accessor_variety"), ""),
        ("With mutual information", f1("mutual_information"), ""),
        ("With all (the paper: lists and lexicon)", f1(*switches), "95.79"),
    ]
    findings = [finding(f"{name}, it gains", here, rows[0][1]) for name, here, _ in rows[1:5]]
    return table("Auto-analysed features: the segmenter", rows, findings)


def tagger_features(trials: Trials) -> str:
    bare = {"linear.lexicon": "false"}
    rows = [
        ("Words and affixes alone", trials.lean(bare)[LINEAR], "89.99"),
        ("With tag lists", trials.lean(bare | {"linear.auto_tags": "true"}, raw=True)[LINEAR], "90.14"),
        ("With the lexicon", trials.lean({})[LINEAR], "90.15"),
    ]
    findings = [finding(f"{name}, it gains", here, rows[0][1]) for name, here, _ in rows[1:]]
    return table(
        "Auto-analysed features: the tagger", rows, [*findings, "The paper's figures are from raw text."]
    )


def hmm(trials: Trials, untaught: Scores, taught: Scores) -> str:
    alone: Recipe = {"workers": '["hmm"]', "raw.exchange_classes": "200", "raw.brown_classes": "200"}
    rows = [
        ("Zero splits", trials.lean(alone | {"hmm.splits": "0"}, raw=True)["worker:hmm"], "92.25"),
        ("Latent sub-tags", untaught["worker:hmm"], "94.53"),
        ("Self-trained", trials.lean(alone | {"raw.self_training": "true"}, raw=True)["worker:hmm"], "94.78"),
        ("Taught by the ensemble", taught["worker:hmm"], "95.09, from 94.16"),
    ]
    findings = [
        finding("Latent sub-tags help", rows[1][1], rows[0][1]),
        finding("Self-training helps", rows[2][1], rows[1][1]),
        finding("The ensemble teaches more than self-training", rows[3][1], rows[2][1]),
    ]
    return table("The HMM", rows, findings)


def combiners(untaught: Scores) -> str:
    papers = {
        LINEAR: "94.90",
        "worker:hmm": "94.16",
        "worker:pcfg": "93.69",
        "worker:dep": "94.58",
        "worker:neural": "",
        "vote": "",
    }
    papers |= {"bag": "about as stacking", "stack": "95.61", "worker:encoder": "", "stack --with encoder": ""}
    best = max(untaught[f"worker:{name}"] for name in ("linear", "hmm", "pcfg", "dep", "neural"))
    findings = [
        finding("Stacking beats the best worker", untaught["stack"], best),
        finding("Bagging beats the tagger", untaught["bag"], untaught[LINEAR]),
        f"The paper finds bagging comparable to stacking; here it is {untaught['bag'] - untaught['stack']:+.2f}.",
    ]
    rows = [(f"`{mode}`", untaught[mode], paper) for mode, paper in papers.items()]
    return table("Stacking against bagging, before any teaching", rows, findings)


def students(trials: Trials, untaught: Scores, taught: Scores) -> str:
    points = [(0, untaught[LINEAR])]
    for words in (100_000, 300_000):
        points.append((words, trials.students(ONE_STUDENT | {"raw.max_words": str(words)})[STUDENT]))
    points.append((trials.labelled_words(), taught["fast"]))
    levels = {"the teacher: stack with the encoder": untaught["stack --with encoder"]}
    (DOCS / "students.svg").write_text(student_curve(points, levels), encoding="utf-8")

    rows = [(f"{words:,} words", accuracy, "") for words, accuracy in points]
    rows[0], rows[-1] = (rows[0][0], rows[0][1], "94.90"), (rows[-1][0], rows[-1][1], "95.31")
    little = ONE_STUDENT | {"raw.max_words": "100000"}
    variants = {
        "soft labels": {"compile.linear.learning.softness": "2.0"},
        "only sentences of mean confidence 0.95": {"compile.linear.learning.min_confidence": "0.95"},
        "local, window 3": {"compile.students": "[{ order = 0, window = 3 }]"},
        "first order, window 4": {"compile.students": "[{ order = 1, window = 4 }]"},
    }
    rows += [
        (f"100,000 words, {name}", trials.students(little | more)["fast"], "")
        for name, more in variants.items()
    ]
    recovered = (taught["fast"] - points[0][1]) / (untaught["stack --with encoder"] - points[0][1])
    findings = [
        finding("The student gains from its teacher", points[-1][1], points[0][1]),
        f"It recovers {recovered:.0%} of the gap to its teacher, which has the encoder; the paper's about 60%.",
    ]
    return table("The linear student", rows, findings) + "\n![The student's learning curve](students.svg)\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds zh-gsd and zh-raw")
    parser.add_argument("--tutti", type=Path, default=DOCS.parent / "target/release/tutti")
    parser.add_argument(
        "--work", type=Path, default=DOCS.parent / "target/results", help="where checkpoints stay"
    )
    arguments = parser.parse_args()
    trials = Trials(arguments.tutti, arguments.data, arguments.work)

    untaught, taught = trials.untaught(), trials.taught()
    sections = [
        OPENING,
        learners(trials),
        clusters(trials),
        segmenter_features(trials),
        tagger_features(trials),
    ]
    sections += [hmm(trials, untaught, taught), combiners(untaught), students(trials, untaught, taught)]
    draft = DOCS / "results.md.part"
    draft.write_text("\n".join(sections), encoding="utf-8")
    draft.replace(DOCS / "results.md")


if __name__ == "__main__":
    main()

/** McNemar's exact two-sided p, from how many words only the one, and only the other, got right. */
export function mcnemar(onlyFirst, onlySecond) {
  const trials = onlyFirst + onlySecond;
  // The binomial terms are built in logarithms, as 2 ** -trials soon underflows.
  let logTerm = -trials * Math.LN2;
  let tail = 0;
  for (let wins = 0; wins <= Math.min(onlyFirst, onlySecond); wins++) {
    tail += Math.exp(logTerm);
    logTerm += Math.log((trials - wins) / (wins + 1));
  }
  return Math.min(1, 2 * tail);
}

# Superiority: the first arm has the higher success rate, with a two-sided exact p under 0.05.
# Its interval is the 95% one, with Yates's correction.
fisher <- function(rows) {
  counts <- table(rows$arm, factor(rows$value, levels = c("Y", "N")))
  if (any(rowSums(counts) == 0)) return(result(sum(counts), note = "An arm has no subject."))
  rate <- counts[, "Y"] / rowSums(counts)
  estimate <- rate[[1]] - rate[[2]]
  p <- fisher.test(counts)$p.value
  n <- rowSums(counts)
  ends <- estimate + c(-1, 1) * (1.96 * sqrt(sum(rate * (1 - rate) / n)) + sum(1 / n) / 2)
  result(sum(n), estimate, ends[1], ends[2], p, passed = estimate > 0 && p < 0.05)
}

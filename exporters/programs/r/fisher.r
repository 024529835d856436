# Superiority: the first arm has the higher success rate, with a two-sided exact p under 0.05.
fisher <- function(rows) {
  counts <- table(rows$arm, factor(rows$value, levels = c("Y", "N")))
  if (any(rowSums(counts) == 0)) return(result(sum(counts), note = "An arm has no subject."))
  rate <- counts[, "Y"] / rowSums(counts)
  estimate <- rate[[1]] - rate[[2]]
  p <- fisher.test(counts)$p.value
  result(sum(counts), estimate, p = p, passed = estimate > 0 && p < 0.05)
}

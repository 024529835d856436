# Non-inferiority: the paired t's 90% interval for first minus second ends at or below the limit.
paired <- function(rows, limit, fewest) {
  rows <- complete_pairs(rows)
  values <- split(rows$value, rows$arm)
  difference <- values[[1]] - values[[2]]
  n <- length(difference)
  if (n < 2) return(result(n, note = "Fewer than two subjects have both treatments."))
  estimate <- mean(difference)
  ends <- if (sd(difference) < tolerance) rep(estimate, 2) else t.test(difference, conf.level = 0.90)$conf.int
  noninferior(n, estimate, ends, limit, fewest)
}

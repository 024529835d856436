# Equivalence: the 90% interval for the difference of success rates, first minus second, with Yates's
# correction, lies within the limits. The guidances round the normal quantile to 1.645.
yates <- function(rows, limits) {
  n <- table(rows$arm)
  if (any(n == 0)) return(result(sum(n), note = "An arm has no subject."))
  rate <- tapply(rows$value == "Y", rows$arm, mean)
  estimate <- rate[[1]] - rate[[2]]
  ends <- estimate + c(-1, 1) * (1.645 * sqrt(sum(rate * (1 - rate) / n)) + sum(1 / n) / 2)
  result(sum(n), estimate, ends[1], ends[2], passed = inside(ends[1], ends[2], limits))
}

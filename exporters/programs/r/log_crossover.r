# Pharmacokinetic equivalence: the crossover's 90% interval for the ratio of geometric means, rounded to two decimals
# of a percent, lies within the limits, and there are enough subjects.
log_crossover <- function(rows, limits, fewest) {
  rows$value <- log(rows$value)
  logged <- crossover(rows, limit = Inf, fewest)
  if (is.na(logged$estimate)) return(logged)
  ends <- exp(c(logged$lower, logged$upper))
  passed <- logged$passed && inside(round(ends[1], 4), round(ends[2], 4), limits)
  result(logged$subjects, exp(logged$estimate), ends[1], ends[2], passed = passed)
}

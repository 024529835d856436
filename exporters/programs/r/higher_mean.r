# Superiority where higher is better: the same difference is above 0, with a two-sided p under 0.05.
higher_mean <- function(rows) {
  test <- least_squares(rows)
  test$passed <- !is.na(test$p) && test$estimate > 0 && test$p < 0.05
  test
}

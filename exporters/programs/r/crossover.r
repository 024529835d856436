# Non-inferiority in a 2x2 crossover: the 90% interval for first minus second ends at or below the limit.
# Subjects are nested in sequences, so the subject term takes in the sequence term.
crossover <- function(rows, limit, fewest) {
  rows <- complete_pairs(rows)
  rows$first <- as.numeric(rows$arm == levels(rows$arm)[1])
  n <- sum(rows$first)
  if (n < 3 || length(unique(rows$period[rows$first == 1])) < 2) {
    return(result(n, note = "It needs three subjects with both treatments, and one in each sequence."))
  }
  model <- lm(value ~ factor(subject) + factor(period) + first, rows)
  ends <- confint(model, "first", level = 0.90)
  noninferior(n, coef(model)[["first"]], ends, limit, fewest)
}

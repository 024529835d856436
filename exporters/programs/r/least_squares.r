# Superiority: the difference of the means, first minus second, is below 0 with a two-sided p under 0.05.
# Its interval is the 95% one.
least_squares <- function(rows) {
  n <- nrow(rows)
  fit <- ls_means(rows)
  if (!is.null(fit$fault)) return(result(n, note = fit$fault))
  estimate <- fit$means[1] - fit$means[2]
  se <- sqrt(drop(c(1, -1) %*% fit$covariance %*% c(1, -1)))
  if (se < tolerance) return(result(n, note = "The values do not vary about the model."))
  p <- 2 * pt(-abs(estimate / se), fit$df)
  ends <- estimate + c(-1, 1) * qt(0.975, fit$df) * se
  result(n, estimate, ends[1], ends[2], p, passed = estimate < 0 && p < 0.05)
}

# The two arms' least-squares means and their covariance, from a model of these two arms alone with
# site, treatment and any baseline. With sum-to-zero sites and a centred baseline, the intercept is the
# second arm's mean with sites weighted equally and baseline at its mean.
ls_means <- function(rows) {
  if (any(table(rows$arm) == 0)) return(list(fault = "An arm has no subject."))
  rows$first <- as.numeric(rows$arm == levels(rows$arm)[1])
  terms <- c(
    if (length(unique(rows$site)) > 1) "C(factor(site), contr.sum)",
    "first",
    if ("baseline" %in% names(rows)) "I(baseline - mean(baseline))"
  )
  model <- lm(reformulate(terms, "value"), rows)
  if (is.na(coef(model)[["first"]])) return(list(fault = "No site has subjects in both arms."))
  if (model$df.residual < 1) return(list(fault = "There are too few subjects for the model."))
  used <- c("(Intercept)", "first")
  weights <- rbind(first = c(1, 1), second = c(1, 0))
  list(
    means = drop(weights %*% coef(model)[used]),
    covariance = weights %*% vcov(model)[used, used] %*% t(weights),
    df = model$df.residual
  )
}
